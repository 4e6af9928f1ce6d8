#include "phasesweep/sweep/extract/copy.hpp"

namespace phasesweep {

Layout read_layout(const ResultFile& result) {
  const hdf5::File& file = result.file();
  const Study& study = result.study();
  Layout layout{.inventory = {.phases = file.dataset("phase").flags(),
                              .messages = file.group("messages").dataset("text").read_texts()},
                .grid_depth = 1};
  if (file.has("branch")) layout.inventory.branches = file.dataset("branch").read_texts();
  for (const Output& output : study.model.outputs) {
    std::vector<std::size_t>& shape = layout.inventory.shapes.emplace_back();
    for (const std::string& dimension : output.dimensions) {
      shape.push_back(study.stores(output) ? file.dataset(dimension).size() : 0);
    }
  }
  if (study.ensemble) layout.grid_depth = file.group("samples").dataset("realisation").size();
  return layout;
}

void copy_slice(const ResultFile& result, const Layout& layout, const Slice& slice,
                const Study& study, const hdf5::File& file) {
  const Tables tables(study, layout);
  write_table_frames(file, study, tables, Ledger(study));
  for (const Table& table : tables.all()) {
    for (const Variable* const variable : table.variables) {
      const hdf5::Dataset copy = file.group(table.group).dataset(variable->name);
      std::size_t done = 0;
      slice.for_each_piece(result.file().group(table.group).dataset(variable->name),
                           [&](std::span<const double> piece) {
                             copy.write(piece, done);
                             done += piece.size();
                           });
      if (done != copy.size()) throw hdf5::Error(variable->name + " does not match its axes");
    }
  }
}

}  // namespace phasesweep
