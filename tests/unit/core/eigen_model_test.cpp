#include "phasesweep/core/eigen_model.hpp"

#include "support/testing.hpp"

using namespace phasesweep;
using testing::observe;
using testing::within;

namespace {

/// Whatever sectors it is given. It measures the vector's last component.
class Given final : public EigenModel {
 public:
  explicit Given(std::vector<Sector> sectors) : sectors_(std::move(sectors)) {}

 private:
  Declaration describe() const override {
    return {.name = "given", .outputs = {scalar("last", "")}};
  }
  std::vector<Sector> sectors(const Point& /*point*/, Random& /*random*/) const override {
    return sectors_;
  }
  void measure(const Point& /*point*/, std::span<const double> vector,
               Observation& seen) const override {
    seen.set("last", vector.back());
  }

  std::vector<Sector> sectors_;
};

}  // namespace

TEST_CASE("an eigen model merges its sectors, and measures the leading one") {
  // The pair has 5 and -5, with (2, -1) / sqrt 5 on top.
  const Given model({dense_sector("twins", {2, 0, 0, 2}), dense_sector("none", {}),
                     dense_sector("pair", {3, -4, -4, -3})});
  const Observation seen = observe(model, {{"modes", 9}}, 0, {"vector"});
  CHECK(seen.phase == "pair");
  REQUIRE(seen.branches.size() == 2);
  CHECK(seen.branches[0].value == within(1e-13, 2));
  CHECK(seen.branches[1].value == within(1e-13, 5));
  CHECK(seen.scalar("gap") == within(1e-13, 3));

  const std::vector<double> exact = {5, 2, 2, -5};
  const std::vector<double>& values = seen.array("eigenvalues").values;
  REQUIRE(values.size() == exact.size());
  for (std::size_t i = 0; i < exact.size(); ++i) CHECK(values[i] == within(1e-13, exact[i]));
  CHECK(seen.array("vector").values[0] == within(1e-13, 2 / std::sqrt(5)));
  CHECK(seen.scalar("last") == within(1e-13, -1 / std::sqrt(5)));

  const Observation least = observe(model, {{"modes", 1}});
  CHECK(least.array("eigenvalues").values.size() == 1);
  CHECK_THROWS_AS(std::ignore = least.scalar("gap"), std::out_of_range);
  CHECK_THROWS_AS(std::ignore = least.array("vector"), std::out_of_range);
}

TEST_CASE("an eigen model names what is wrong with its sectors") {
  const auto solve = [](std::vector<Sector> sectors) { observe(Given(std::move(sectors)), {}); };
  CHECK_THROWS_WITH(dense_sector("a", {1, 2, 3}), "the matrix of sector 'a' is not square");
  CHECK_THROWS_WITH(solve({dense_sector("a", {1}), dense_sector("a", {2})}),
                    "two sectors are named 'a'");
  CHECK_THROWS_WITH(solve({dense_sector("a", {1}), dense_sector("b", {0, 1, 2, 0})}),
                    doctest::Contains("sector 'b': "));
  CHECK_THROWS_WITH(solve({dense_sector("a", {NAN})}), doctest::Contains("sector 'a': "));
  CHECK_THROWS_AS(solve({}), InvalidPoint);
}
