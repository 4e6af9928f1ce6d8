#include <set>

#include "support/testing.hpp"

using namespace phasesweep;

namespace {

Point point_at(const std::vector<Setting>& settings) {
  return {{.name = "disc",
           .parameters = {real("radius", 1, "").above(0).at_most(10),
                          real("area", {}, "").instead_of("radius"), integer("rings", 2, ""),
                          choice("rule", {"oja", "yuille"}, "")}},
          settings};
}

}  // namespace

TEST_CASE("a point takes defaults and standard forms") {
  const Point point = point_at({{"RINGS", " 8.0"}, {"rule", "Yuille"}});
  CHECK(point.real("radius") == 1);
  CHECK(point.integer("rings") == 8);
  CHECK(point.text("rule") == "yuille");
  CHECK_FALSE(point.has("area"));
  CHECK_FALSE(point_at({{"area", 3}}).has("radius"));
}

TEST_CASE("a wrong setting is refused with its cause") {
  CHECK_THROWS_WITH(point_at({{"radios", 1}}),
                    "unknown disc parameter 'radios'; did you mean 'radius'?");
  CHECK_THROWS_WITH(point_at({{"radius", 0}}), "radius must be a number in (0, 10], not '0'");
  CHECK_THROWS_WITH(point_at({{"rings", 1.5}}), "rings must be a whole number, not '1.5'");
  CHECK_THROWS_WITH(point_at({{"rule", "hebbian"}}),
                    "unknown rule value 'hebbian'; choose from oja, yuille");
  CHECK_THROWS_WITH(point_at({{"area", 1}, {"radius", 1}}), "give either radius or area, not both");
  CHECK_THROWS_AS(point_at({{"area", "nan"}}), InputError);
}

TEST_CASE("a point's key follows its values alone") {
  CHECK(point_at({}).key() == point_at({{"radius", 1}}).key());
  std::set<std::uint64_t> keys;
  for (int area = 0; area < 100; ++area) {
    for (int rings = 0; rings < 100; ++rings) {
      keys.insert(point_at({{"area", area}, {"rings", rings}}).key());
    }
  }
  CHECK(keys.size() == 10000);
}
