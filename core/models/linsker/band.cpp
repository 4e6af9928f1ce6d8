#include "phasesweep/core/models/linsker/band.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

namespace phasesweep::linsker {
namespace {

constexpr int directions = 90;

/// The synapses as seen along one normal after another. Sorting them for every normal would cost
/// more than the cell's development, so a histogram first bounds the score of each.
class Projections {
 public:
  Projections(const Arbor& arbor, const std::vector<int>& signs, int sign)
      : arbor_(arbor),
        votes_(signs),
        bins_(arbor.size() / 2 + 2),
        slots_(arbor.size()),
        counts_(2 * bins_) {
    double farthest = 0;
    for (std::size_t i = 0; i < arbor.size(); ++i) {
      votes_[i] *= sign;
      farthest = std::max(farthest, arbor.x[i] * arbor.x[i] + arbor.y[i] * arbor.y[i]);
    }
    middle_ = static_cast<double>(bins_) / 2;
    scale_ = farthest > 0 ? (middle_ - 0.5) / std::sqrt(farthest) : 0;
  }

  /// No strip scores more: at best it takes only the favourable synapses of its two end bins.
  int bound(int direction) {
    fill_histogram(direction);
    int best = 0;
    int open = 0;  // the most that a strip can bring into this bin
    for (std::size_t bin = 0; bin < bins_; ++bin) {
      const int against = counts_[2 * bin];
      const int in_favour = counts_[2 * bin + 1];
      best = std::max(best, open + in_favour);
      open = in_favour + std::max(0, open - against);
    }
    return best;
  }

  Band best_strip(int direction) {
    const std::vector<Site> sites = sorted(direction);
    Band band{.orientation = (2 * direction + 90) % 180 * 1.0};
    const auto edge_before = [&](std::size_t i) {
      return (sites[i > 0 ? i - 1 : 0].place + sites[std::min(i, sites.size() - 1)].place) / 2;
    };
    int score = 0;
    std::size_t first = 0;
    for (std::size_t i = 0; i < sites.size(); ++i) {  // Kadane's largest run
      score += sites[i].vote;
      // An edge cannot part sites that lie on one line, as those of a polar grid do.
      if (i + 1 < sites.size() && sites[i + 1].place - sites[i].place < 1e-12) continue;
      if (score > band.score) {
        band.score = score;
        band.width = edge_before(i + 1) - edge_before(first);
        band.offset = std::abs(edge_before(i + 1) + edge_before(first)) / 2;
      } else if (score < 0) {
        score = 0;
        first = i + 1;
      }
    }
    return band;
  }

 private:
  struct Site {
    double place;
    int vote;
  };

  static std::array<double, 2> normal(int direction) {
    const double angle = std::numbers::pi * direction / directions;
    return {std::cos(angle), std::sin(angle)};
  }

  void fill_histogram(int direction) {
    const auto [nx, ny] = normal(direction);
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      const double place = nx * arbor_.x[i] + ny * arbor_.y[i];
      slots_[i] = 2 * static_cast<int>(middle_ + scale_ * place) + (votes_[i] > 0 ? 1 : 0);
    }
    std::ranges::fill(counts_, 0);
    for (const int slot : slots_) ++counts_[slot];
  }

  /// Into the bins, and then by insertion, which has little left to do.
  std::vector<Site> sorted(int direction) {
    fill_histogram(direction);
    std::exclusive_scan(counts_.begin(), counts_.end(), counts_.begin(), 0);
    const auto [nx, ny] = normal(direction);
    std::vector<Site> sites(slots_.size());
    for (std::size_t i = 0; i < sites.size(); ++i) {
      sites[counts_[slots_[i]]++] = {nx * arbor_.x[i] + ny * arbor_.y[i], votes_[i]};
    }
    for (std::size_t i = 1; i < sites.size(); ++i) {
      const Site site = sites[i];
      std::size_t j = i;
      for (; j > 0 && sites[j - 1].place > site.place; --j) sites[j] = sites[j - 1];
      sites[j] = site;
    }
    return sites;
  }

  const Arbor& arbor_;
  std::vector<int> votes_;
  std::size_t bins_;
  double middle_;
  double scale_;
  std::vector<int> slots_;   // of each site: twice its bin, plus one if it is in favour
  std::vector<int> counts_;  // of each slot
};

}  // namespace

Band fit_band(const Arbor& arbor, const std::vector<int>& signs, int sign) {
  Projections projections(arbor, signs, sign);
  std::array<std::pair<int, int>, directions> candidates;  // minus the bound, and the direction
  for (int direction = 0; direction < directions; ++direction) {
    candidates[direction] = {-projections.bound(direction), direction};
  }
  std::ranges::sort(candidates);

  Band best;
  std::pair<int, int> best_rank{0, 0};  // of equal scores, the first direction wins
  for (const auto& candidate : candidates) {
    if (candidate >= best_rank) break;
    const Band band = projections.best_strip(candidate.second);
    if (const std::pair rank(-band.score, candidate.second); rank < best_rank) {
      best = band;
      best_rank = rank;
    }
  }
  return best;
}

}  // namespace phasesweep::linsker
