#include "core/selection/packed_block.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/model/powers_of_ten.h"
#include "core/model/step.h"
#include "core/selection/packed_codes.h"

namespace fusion::core {
namespace {

constexpr int kBlockSteps = PackedBlock::kSteps;
constexpr int kMostValuesWithoutGrid = 16;
constexpr int kMostSlotsWithFineGrids = 32;
constexpr int kFineGridPoints = 65'000;
constexpr int kCoarseGridPoints = 16'000;
constexpr int kWidestCode = 16;
// A grid reaches over at most this many of the smaller distances between 17 distinct values. For
// normal noise that is about 18 standard deviations.
constexpr double kReachInDistances = 256;
constexpr int kMostDigits = kPowersOfTen.size() - 1;
// A double holds whole numbers exactly to well beyond this.
constexpr double kLargestPoint = 0x1p50;

double TimesTenToThe(int digits, double value) {
  return digits >= 0 ? value * kPowersOfTen[digits] : value / kPowersOfTen[-digits];
}

// Where a slot's record is, and how to read it.
struct BlockEntry {
  uint32_t start = 0;
  uint16_t table_size = 0;
  uint8_t width = 0;
  // Point n of the grid is n / 10^digits.
  int8_t digits = 0;

  size_t words() const { return 1 + table_size + WordsForCodes(kBlockSteps, width); }
};

// Turns one slot's values into a record.
class ColumnCoder {
 public:
  ColumnCoder(const PackedBlock::Column& values, int grid_points) : values_(values) {
    if (CodeByTable(kMostValuesWithoutGrid)) return;
    const std::optional<Grid> grid = FitGrid(grid_points);
    table_size_ = 0;
    if (grid) {
      CodeByGrid(*grid);
    } else {
      CodeByTable(kBlockSteps);
    }
  }

  BlockEntry AppendTo(std::vector<uint64_t>& words) const {
    const BlockEntry entry = {
        .start = static_cast<uint32_t>(words.size()),
        .table_size = static_cast<uint16_t>(table_size_),
        .width = static_cast<uint8_t>(std::bit_width(std::ranges::max(codes_) | 1)),
        .digits = static_cast<int8_t>(digits_)};
    words.resize(entry.start + entry.words());
    uint64_t* next = &words[entry.start];
    *next++ = first_point_;
    for (int i = 0; i < table_size_; ++i) *next++ = std::bit_cast<uint64_t>(table_[i]);
    PackCodes(codes_, entry.width, 0, next);
    return entry;
  }

 private:
  struct Grid {
    int digits;
    double low;
    double high;
  };

  uint32_t TableCode(double value) {
    int place = 0;
    while (place < table_size_ && table_[place] != value) ++place;
    if (place == table_size_) table_[table_size_++] = value;
    return 1 + place;
  }

  // Gives up with one value too many in the table. They are then a sample from all over the block.
  bool CodeByTable(int most_values) {
    for (int turn = 0; turn < kBlockSteps && table_size_ <= most_values; ++turn) {
      const int step = turn * 49 % kBlockSteps;
      codes_[step] = std::isnan(values_[step]) ? 0 : TableCode(values_[step]);
    }
    return table_size_ <= most_values;
  }

  // Gives nothing for values that are too large, too small or too close for any grid.
  std::optional<Grid> FitGrid(int points) {
    std::sort(table_.begin(), table_.begin() + table_size_);
    std::array<double, kMostValuesWithoutGrid> distances{};
    for (size_t i = 0; i < distances.size(); ++i) distances[i] = table_[i + 1] - table_[i];
    const auto small = distances.begin() + distances.size() / 4;
    std::ranges::nth_element(distances, small);
    const double middle = table_[table_size_ / 2];
    double low = middle;
    double high = middle;
    for (const double value : values_) {
      low = value < low ? value : low;
      high = value > high ? value : high;
    }

    const double reach = std::min(high - low, kReachInDistances * *small);
    const auto fits = [&](int digits) {
      return TimesTenToThe(digits, reach) <= points &&
             TimesTenToThe(digits, std::abs(middle)) < kLargestPoint;
    };
    int digits = -kMostDigits;
    while (digits < kMostDigits && fits(digits + 1)) ++digits;
    if (!fits(digits) || TimesTenToThe(digits, *small) < 0.5) return std::nullopt;
    const double span = TimesTenToThe(-digits, points);
    if (high - low > span) low = std::clamp(middle - span / 2, low, std::max(low, high - span));
    return Grid{digits, low, std::min(high, low + span)};
  }

  void CodeByGrid(Grid grid) {
    constexpr int64_t kOffGrid = INT64_MAX;
    // Adding this leaves a double no bits for a fraction.
    constexpr double kRounder = 0x1.8p52;
    std::array<int64_t, kBlockSteps> points{};
    for (int step = 0; step < kBlockSteps; ++step) {
      const double value = values_[step];
      const double point = TimesTenToThe(grid.digits, value) + kRounder - kRounder;
      if (value >= grid.low && value <= grid.high &&
          (std::abs(point) >= 10 || TimesTenToThe(-grid.digits, point) == value)) {
        points[step] = static_cast<int64_t>(point);
      } else {
        points[step] = kOffGrid;
        codes_[step] = std::isnan(value) ? 0 : TableCode(value);
      }
    }
    const auto ends_in_zero = [](int64_t point) { return point == kOffGrid || point % 10 == 0; };
    for (digits_ = grid.digits; digits_ > -kMostDigits && std::ranges::all_of(points, ends_in_zero);
         --digits_) {
      for (int64_t& point : points) point = point == kOffGrid ? point : point / 10;
    }
    const int64_t least = std::ranges::min(points);
    first_point_ = least == kOffGrid ? 0 : least;
    for (int step = 0; step < kBlockSteps; ++step) {
      if (points[step] != kOffGrid) codes_[step] = 1 + table_size_ + (points[step] - first_point_);
    }
  }

  const PackedBlock::Column& values_;
  std::array<uint32_t, kBlockSteps> codes_{};
  std::array<double, kBlockSteps> table_{};
  int table_size_ = 0;
  int digits_ = 0;
  int64_t first_point_ = 0;
};

}  // namespace

PackedBlock::PackedBlock(int slots, absl::FunctionRef<void(int slot, Column& values)> read) {
  std::vector<uint64_t> words;
  words.reserve(1 + slots * (4 + WordsForCodes(kSteps, kWidestCode)));
  words.resize(1 + slots, slots);
  const int points = slots <= kMostSlotsWithFineGrids ? kFineGridPoints : kCoarseGridPoints;
  Column values{};
  for (int slot = 0; slot < slots; ++slot) {
    read(slot, values);
    const BlockEntry entry = ColumnCoder(values, points).AppendTo(words);
    words[1 + slot] = std::bit_cast<uint64_t>(entry);
  }
  words_.assign(words.begin(), words.end());
}

std::optional<PackedBlock> PackedBlock::FromWords(std::span<const uint64_t> words) {
  if (words.empty() || words[0] >= words.size()) return std::nullopt;
  size_t end = 1 + words[0];
  for (const uint64_t word : words.subspan(1, words[0])) {
    const auto entry = std::bit_cast<BlockEntry>(word);
    if (entry.start != end || entry.width < 1 || entry.width > kWidestCode ||
        std::abs(entry.digits) > kMostDigits || end + entry.words() > words.size() ||
        std::abs(static_cast<double>(static_cast<int64_t>(words[end]))) > 2 * kLargestPoint) {
      return std::nullopt;
    }
    for (const uint64_t value : words.subspan(end + 1, entry.table_size)) {
      if (!std::isfinite(std::bit_cast<double>(value))) return std::nullopt;
    }
    end += entry.words();
  }
  if (end != words.size()) return std::nullopt;
  return PackedBlock(words);
}

void PackedBlock::Read(int slot, int first, std::span<double> values) const {
  if (static_cast<uint64_t>(slot) >= words_[0]) {
    std::ranges::fill(values, kMissing);
    return;
  }
  const auto entry = std::bit_cast<BlockEntry>(words_[1 + slot]);
  const uint64_t* record = &words_[entry.start];
  const uint64_t* codes = record + 1 + entry.table_size;
  const int64_t point_of_code_zero = static_cast<int64_t>(record[0]) - 1 - entry.table_size;
  for (size_t i = 0; i < values.size(); ++i) {
    const uint32_t code = CodeAt(codes, entry.width, first + i);
    if (code > entry.table_size) {
      values[i] = TimesTenToThe(-entry.digits, static_cast<double>(point_of_code_zero + code));
    } else {
      values[i] = code == 0 ? kMissing : std::bit_cast<double>(record[code]);
    }
  }
}

}  // namespace fusion::core
