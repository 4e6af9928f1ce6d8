#pragma once

#include "phasesweep/sweep/analysis/narrowing.hpp"
#include "phasesweep/sweep/analysis/plane.hpp"

namespace phasesweep {

/// Refines one plane. At each level it halves the edges whose ends differ, and follows every
/// boundary from cell to cell, wherever that leads. So a domain seen once is traced in full.
/// At the last level the crossings are narrowed, and domains thinner than a cell are pursued.
class PlaneSearch {
 public:
  PlaneSearch(Survey& survey, Coordinates origin);
  PlaneSearch(const PlaneSearch&) = delete;
  PlaneSearch& operator=(const PlaneSearch&) = delete;

  /// True once it has finished.
  bool advance(Oracle& oracle);
  /// Adds the diagram of the last level that it has finished.
  void report(Diagram& diagram) const;

 private:
  void start();
  bool step();
  void want(const Node& node);
  void enter_cells_beside(const Edge& edge);
  [[nodiscard]] bool is_crossed(const Edge& edge);
  void follow();
  void seed(const std::vector<Change>& changes);
  void narrow(const std::vector<Change>& changes);
  void pursue_thin_domains(const std::vector<Change>& changes);
  void widen_intervals(const std::vector<Change>& changes);

  Survey& survey_;
  std::optional<Plane> plane_;  // dropped when finished
  bool has_started_ = false;
  bool has_refined_ = false;
  Requests requests_;
  std::set<Node> asked_;        // in this step
  std::set<Node> entered_;      // the cells of this level that a boundary passes through
  std::vector<Node> frontier_;  // those of them whose edges are still to be looked at
  std::set<Edge> narrowed_;
  std::set<Edge> dowsed_;
  std::vector<Narrowing> narrowings_;
  std::vector<Dowsing> dowsings_;
  Diagram found_;
};

}  // namespace phasesweep
