#include "client/table/metadata.h"

#include <algorithm>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "client/table/names.h"

namespace fusion::table {
namespace {

constexpr absl::string_view kLatitudeWords = "lat latitude breitengrad latitud northing";
constexpr absl::string_view kLongitudeWords = "lon lng long longitude längengrad longitud easting";
constexpr absl::string_view kAltitudeWords =
    "alt altitude elevation elev height asl höhe hoehe altitud";
constexpr absl::string_view kSettingWords =
    "id serial sn firmware fw version location site station device logger node channel port "
    "address interval zip postcode";
constexpr absl::string_view kCounterWords =
    "uptime millis micros ticks tick elapsed runtime record rec recno recnum seq seqno sequence "
    "fcnt cnt counter frame packet index idx row sample scan";
constexpr absl::string_view kCalendarNames =
    "year month day hour minute second week weekday dayofweek dow dayofyear doy";

// Fewer rows than this may be constant or steady by chance.
constexpr int kTellingRows = 20;

class MetadataFinder {
 public:
  explicit MetadataFinder(const Columns& columns)
      : columns_(columns),
        open_(
            columns.Find([](const Column& c) { return c.profile.Numeric() && c.MayBeSensor(); })) {
    for (const int index : open_) {
      Namesakes& namesakes = stems_[Stem(columns[index].name)];
      ++namesakes.count;
      namesakes.varying += columns[index].profile.varies() ? 1 : 0;
    }
  }

  std::map<int, std::string> Find() {
    MarkPositions();
    Mark("identifies the device or the row", [](const Column& c) {
      return (NamesIdentifier(c) && (c.profile.whole || !c.profile.varies())) ||
             c.Named("serialnumber serialno");
    });
    Mark("describes the logger", [&](const Column& c) {
      const bool seldom_changes = c.profile.whole && 100 * c.profile.distinct <= c.profile.filled;
      return (Fixed(c) || (seldom_changes && Alone(c))) && IsOneOf(LastWord(c), kSettingWords);
    });
    Mark("is a part of the date or the time",
         [](const Column& c) { return c.Named(kCalendarNames) && c.profile.whole; });
    Mark("counts the rows or the time", [&](const Column& c) {
      const Profile& p = c.profile;
      const bool resets_often = p.rises >= 2 * p.falls && 3 * p.unit_moves >= 2 * (p.numbers - 1);
      return (p.OneWay() || resets_often) && p.rows > 2 && Alone(c) &&
             HasWord(c.written, kCounterWords);
    });
    MarkByValuesAlone();
    return reasons_;
  }

 private:
  struct Namesakes {
    int count = 0;
    int varying = 0;
  };

  // As in "serial_b", a number or a letter may follow it.
  static std::string LastWord(const Column& c) {
    std::vector<std::string> words = WordsOf(c.written);
    std::erase_if(words, [](const std::string& word) { return Stem(word).empty(); });
    return words.empty() ? "" : words.back();
  }

  static bool Wanders(const Column& c) {
    return 4 * std::min(c.profile.rises, c.profile.falls) >
           std::max(c.profile.rises, c.profile.falls);
  }

  // A column with a namesake, as "probe3" has in "probe1", is a sensor however it behaves.
  bool Alone(const Column& c) const {
    return c.written.empty() || stems_.at(Stem(c.name)).count == 1;
  }
  bool Fixed(const Column& c) const {
    return !c.profile.varies() && c.profile.rows > 2 && stems_.at(Stem(c.name)).varying == 0;
  }

  int64_t Count(Columns::Test test) const {
    return std::ranges::count_if(open_, [&](int index) { return test(columns_[index]); });
  }

  void Mark(absl::string_view reason, Columns::Test test) {
    for (const int index : open_) {
      if (!columns_[index].asked_for && test(columns_[index])) reasons_.emplace(index, reason);
    }
    std::erase_if(open_, [&](int index) { return reasons_.contains(index); });
  }

  // Whether other columns go up and down as measurements do, and its values are outside all theirs.
  bool LiesApart(const Column& c) const {
    const auto others = [&](Columns::Test test) {
      return Count([&](const Column& o) { return o.index != c.index && Wanders(o) && test(o); });
    };
    const int64_t all = others([](const Column&) { return true; });
    return all > 0 && others([&](const Column& o) {
                        return o.profile.largest < c.profile.smallest ||
                               o.profile.smallest > c.profile.largest;
                      }) == all;
  }

  // Several columns of one coordinate that move are what the user means to fuse.
  void MarkPositions() {
    const auto count = [&](absl::string_view words) {
      return Count([&](const Column& c) { return HasWord(c.written, words); });
    };
    const bool one_place = count(kLatitudeWords) == 1 && count(kLongitudeWords) == 1;
    const bool one_altitude = count(kAltitudeWords) == 1;
    Mark("tells where the device is", [&](const Column& c) {
      const bool fixed = Fixed(c);
      if (HasWord(c.written, kAltitudeWords)) {
        return fixed || (one_altitude && (one_place || LiesApart(c)));
      }
      return c.Named("latitude longitude") ||
             ((one_place || fixed) &&
              (HasWord(c.written, kLatitudeWords) || HasWord(c.written, kLongitudeWords)));
    });
  }

  // These need some column that goes up and down as a measurement does. Where none does, the
  // sensors may well be meters.
  void MarkByValuesAlone() {
    const int64_t wandering = Count(Wanders);
    if (wandering == 0) return;
    const auto judged = [&](const Column& c) {
      return c.profile.numbers >= kTellingRows && Alone(c);
    };
    Mark("counts the rows or the time", [&](const Column& c) {
      return judged(c) && c.profile.Steady() && (c.profile.whole || LiesApart(c));
    });
    const bool one_counter = Count([](const Column& c) { return c.profile.OneWay(); }) == 1;
    Mark("only counts, while the others go up and down", [&](const Column& c) {
      return judged(c) && one_counter && wandering > 1 && c.profile.OneWay() && c.profile.whole;
    });
    // A constant may also be a sensor that is stuck, which the group should get to report.
    Mark("never changes, and is far larger than all that the others read", [&](const Column& c) {
      const auto comparable = [&](const Column& o) {
        return Wanders(o) &&
               10 * std::max(o.profile.largest, -o.profile.smallest) > c.profile.smallest;
      };
      return c.profile.numbers >= kTellingRows && Fixed(c) && c.profile.smallest >= 100 &&
             Count(comparable) == 0;
    });
  }

  const Columns& columns_;
  // The columns of numbers that have no reason yet.
  std::vector<int> open_;
  absl::flat_hash_map<std::string, Namesakes> stems_;
  std::map<int, std::string> reasons_;
};

}  // namespace

bool NamesIdentifier(const Column& column) {
  const std::vector<std::string> words = WordsOf(column.written);
  if (words.empty()) return false;
  // "NO" alone is nitric oxide.
  const bool numbered =
      words.size() > 1 && IsOneOf(words.back(), "no nr num number code index") &&
      IsOneOf(words[words.size() - 2],
              "serial device station site logger node unit box record row sample location");
  return numbered || IsOneOf(words.back(), "id uid uuid serial imei mac") ||
         column.Named(
             "sn seriennummer sensorid sensorindex sensornumber deviceid nodeid moteid stationid "
             "siteid loggerid chipid locationid");
}

std::map<int, std::string> FindMetadata(const Columns& columns) {
  return MetadataFinder(columns).Find();
}

}  // namespace fusion::table
