#include "core/model/abridged_step.h"

#include <google/protobuf/io/coded_stream.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <optional>
#include <span>
#include <utility>

#include "core/model/bfloat16.h"
#include "core/model/powers_of_ten.h"

namespace fusion::core {
namespace {

using google::protobuf::io::CodedInputStream;
using google::protobuf::io::CodedOutputStream;

static_assert(std::endian::native == std::endian::little,
              "numbers are stored as they lie in memory");

// A lower form is the number of decimal places that the readings have.
constexpr uint32_t kFloatForm = 10;
constexpr uint32_t kDoubleForm = 11;

uint8_t* PutVarint(uint64_t number, uint8_t* end) {
  return CodedOutputStream::WriteVarint64ToArray(number, end);
}

template <typename T>
uint8_t* PutFixed(T number, uint8_t* end) {
  return CodedOutputStream::WriteRawToArray(&number, sizeof(T), end);
}

template <typename Stored, typename T>
uint8_t* PutList(std::span<const T> numbers, uint8_t* end) {
  end = PutVarint(numbers.size(), end);
  for (const T number : numbers) end = PutFixed(static_cast<Stored>(number), end);
  return end;
}

// The whole number that gives exactly `reading` when it is divided by `power`.
std::optional<int64_t> AsDecimal(double reading, double power) {
  const double scaled = reading * power;
  // Larger ones would take as many bytes as a double does.
  if (!(std::abs(scaled) < 0x1p47)) return std::nullopt;
  const auto whole = static_cast<int64_t>(scaled + std::copysign(0.5, scaled));
  const bool exact = static_cast<double>(whole) / power == reading;
  return exact && std::signbit(reading) == (whole < 0) ? std::optional(whole) : std::nullopt;
}

// Null if a reading has more places.
uint8_t* PutDecimals(std::span<const double> readings, uint32_t places, uint8_t* end) {
  end = PutVarint(readings.size(), PutVarint(places, end));
  int64_t last = 0;
  for (const double reading : readings) {
    uint64_t code = 0;
    if (!std::isnan(reading)) {
      const std::optional<int64_t> whole = AsDecimal(reading, kPowersOfTen[places]);
      if (!whole) return nullptr;
      const int64_t difference = *whole - std::exchange(last, *whole);
      code = 1 + (2 * difference ^ difference >> 63);
    }
    end = PutVarint(code, end);
  }
  return end;
}

// Most sensors report a few decimal places, and those of one group are close together.
uint8_t* PutReadings(std::span<const double> readings, uint8_t* start) {
  for (uint32_t places = 0; places < kFloatForm; ++places) {
    if (uint8_t* end = PutDecimals(readings, places, start)) return end;
  }
  const auto fits_float = [](double reading) {
    return std::isnan(reading) || (std::abs(reading) <= std::numeric_limits<float>::max() &&
                                   static_cast<float>(reading) == reading);
  };
  return std::ranges::all_of(readings, fits_float)
             ? PutList<float>(readings, PutVarint(kFloatForm, start))
             : PutList<double>(readings, PutVarint(kDoubleForm, start));
}

// Reads what the functions above have put. Once the bytes have run out, all numbers are 0.
class AbridgedReader {
 public:
  explicit AbridgedReader(absl::string_view bytes)
      : bytes_(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()),
        input_(bytes_.data(), static_cast<int>(bytes_.size())) {}

  bool ok() const { return ok_; }

  uint64_t Varint() {
    uint64_t number = 0;
    ok_ = ok_ && input_.ReadVarint64(&number);
    return ok_ ? number : 0;
  }

  // Of a list whose entries take at least so many bytes.
  size_t Length(size_t entry_bytes) {
    const uint64_t length = Varint();
    ok_ = ok_ && length <= Rest().size() / entry_bytes;
    return ok_ ? length : 0;
  }

  // Null if there are not so many.
  const uint8_t* Bytes(size_t count) {
    const uint8_t* start = Rest().data();
    ok_ = ok_ && input_.Skip(static_cast<int>(count));
    return ok_ ? start : nullptr;
  }

  template <typename T>
  T Fixed() {
    std::array<uint8_t, sizeof(T)> number = {};
    if (const uint8_t* start = Bytes(sizeof(T))) std::copy_n(start, sizeof(T), number.begin());
    return std::bit_cast<T>(number);
  }

  template <typename Stored, typename T>
  void AppendList(std::vector<T>* numbers) {
    const size_t before = numbers->size();
    numbers->resize(before + Length(sizeof(Stored)));
    for (T& number : std::span(*numbers).subspan(before)) number = Fixed<Stored>();
  }

  void Readings(std::vector<double>* readings) {
    const uint64_t form = Varint();
    readings->clear();
    if (form == kFloatForm) return AppendList<float>(readings);
    if (form == kDoubleForm) return AppendList<double>(readings);
    ok_ = ok_ && form < kFloatForm;
    readings->resize(Length(1));
    uint64_t last = 0;
    for (double& reading : *readings) {
      const uint64_t code = Varint();
      last += code % 2 == 1 ? code / 2 : -(code / 2);
      const auto whole = static_cast<double>(static_cast<int64_t>(last));
      reading = code == 0 ? kMissing : whole / kPowersOfTen[form];
    }
  }

 private:
  std::span<const uint8_t> Rest() const { return bytes_.subspan(input_.CurrentPosition()); }

  std::span<const uint8_t> bytes_;
  CodedInputStream input_;
  bool ok_ = true;
};

}  // namespace

void Abridge(PendingStep* step) {
  for (float& value : std::span(step->record.values).first(step->record.RoundedCount())) {
    value = FromBfloat16(ToBfloat16(value));
  }
  step->rows.clear();
  step->abridged = true;
}

AbridgedStep::AbridgedStep(const PendingStep& step)
    : keys_(step.record.values.empty() ? nullptr : step.record.keys) {
  const StepRecord& record = step.record;
  const std::span<const float> values = record.values;
  constexpr size_t kLongestNumber = 10;
  constexpr size_t kNumbersBesideLists = 11;
  thread_local std::vector<uint8_t> buffer;
  buffer.resize(
      std::max(buffer.size(),
               kLongestNumber * (kNumbersBesideLists + record.distrusted.size() +
                                 record.plain.size() + values.size() + step.readings.size())));

  uint8_t* end = PutFixed(step.decision, PutVarint(step.index, buffer.data()));
  for (const float number : {record.label_age, record.below, record.above}) {
    end = PutFixed(number, end);
  }
  end = PutVarint(record.distrusted.size(), end);
  for (const SensorId id : record.distrusted) end = PutVarint(id, end);
  end = PutList<double>(std::span(record.plain), end);
  end = WriteBfloat16s(values.first(record.RoundedCount()), PutVarint(record.RoundedCount(), end));
  end = PutList<float>(values.subspan(record.RoundedCount()), end);
  end = PutReadings(step.readings, end);

  size_ = end - buffer.data();
  bytes_ = std::make_unique_for_overwrite<char[]>(size_);
  std::copy_n(reinterpret_cast<const char*>(buffer.data()), size_, bytes_.get());
}

void UnpackAbridged(absl::string_view bytes, const Keys& keys, PendingStep* step) {
  AbridgedReader reader(bytes);
  StepRecord& record = step->record;
  step->index = static_cast<int64_t>(reader.Varint());
  step->decision = reader.Fixed<double>();
  for (float* number : {&record.label_age, &record.below, &record.above}) {
    *number = reader.Fixed<float>();
  }
  if (!std::isfinite(record.label_age)) record.label_age = -1;
  record.distrusted.resize(reader.Length(1));
  for (SensorId& id : record.distrusted) id = static_cast<SensorId>(reader.Varint());
  record.plain.clear();
  reader.AppendList<double>(&record.plain);
  const size_t rounded = reader.Length(2);
  record.values.resize(rounded);
  if (const uint8_t* start = reader.Bytes(2 * rounded)) ReadBfloat16s(start, record.values);
  reader.AppendList<float>(&record.values);
  record.exact_values = record.values.size() - rounded;
  reader.Readings(&step->readings);

  if (keys == nullptr || keys->size() != record.values.size()) record.values.clear();
  if (record.keys != keys) record.keys = keys;
  step->rows.clear();
  step->abridged = true;
  if (!reader.ok()) step->index = -1;
}

}  // namespace fusion::core
