#pragma once

#include <algorithm>
#include <list>
#include <memory>
#include <mutex>

namespace phasesweep::numerics {

/// The last few tables that a model built, shared by its threads. A table must depend on its key
/// alone, so that results never depend on what happens to be cached.
///
///     static Cache<double, Lattice> lattices(4);
///     const auto lattice = lattices.get(rho, [&] { return Lattice(rho); });
template <class Key, class Table>
class Cache {
 public:
  explicit Cache(std::size_t capacity) : capacity_(capacity) {}

  template <class Build>
  std::shared_ptr<const Table> get(const Key& key, Build&& build) {
    const std::shared_ptr<Entry> entry = entry_for(key);
    const std::scoped_lock lock(entry->building);  // other keys are built meanwhile
    if (!entry->table) entry->table = std::make_shared<const Table>(build());
    return entry->table;
  }

 private:
  struct Entry {
    explicit Entry(const Key& wanted) : key(wanted) {}
    Key key;
    std::mutex building;
    std::shared_ptr<const Table> table;
  };

  std::shared_ptr<Entry> entry_for(const Key& key) {
    const std::scoped_lock lock(mutex_);
    const auto found = std::find_if(recent_.begin(), recent_.end(),
                                    [&](const auto& entry) { return entry->key == key; });
    if (found != recent_.end()) {
      recent_.splice(recent_.begin(), recent_, found);
      return recent_.front();
    }
    if (!recent_.empty() && recent_.size() >= capacity_) recent_.pop_back();
    return recent_.emplace_front(std::make_shared<Entry>(key));
  }

  std::size_t capacity_;
  std::mutex mutex_;
  std::list<std::shared_ptr<Entry>> recent_;
};

}  // namespace phasesweep::numerics
