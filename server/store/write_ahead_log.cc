#include "server/store/write_ahead_log.h"

#include <algorithm>
#include <boost/crc.hpp>
#include <fstream>
#include <string>
#include <system_error>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace fusion::server {
namespace {

constexpr size_t kLogBlockBytes = 32 << 10;
// A checksum of 4 bytes, a length of 2 and a type of 1.
constexpr size_t kFragmentHeadBytes = 7;
constexpr size_t kSectorBytes = 512;

enum FragmentType { kWholeWrite = 1, kFirstPart, kMiddlePart, kLastPart };

[[noreturn]] void ThrowAbout(const std::filesystem::path& path) {
  throw std::filesystem::filesystem_error("", path,
                                          std::error_code(errno, std::generic_category()));
}

std::string ContentOf(const std::filesystem::path& path) {
  std::string content(std::filesystem::file_size(path), '\0');
  if (!std::ifstream(path, std::ios::binary).read(content.data(), std::ssize(content))) {
    ThrowAbout(path);
  }
  return content;
}

uint32_t LittleEndian(absl::string_view bytes) {
  uint32_t number = 0;
  for (size_t i = bytes.size(); i-- > 0;) number = number << 8 | static_cast<uint8_t>(bytes[i]);
  return number;
}

// CRC-32C, rotated and offset as the format has it.
uint32_t MaskedChecksum(absl::string_view bytes) {
  boost::crc_optimal<32, 0x1edc6f41, 0xffffffff, 0xffffffff, true, true> crc;
  crc.process_bytes(bytes.data(), bytes.size());
  const uint32_t sum = crc.checksum();
  return (sum >> 15 | sum << 17) + 0xa282ead8;
}

// One file, in which a write is one fragment or several, and no fragment crosses a block's end.
class LogFile {
 public:
  LogFile(uint64_t number, std::string content, WriteAheadLog::Checksums checksums)
      : number_(number), content_(std::move(content)), checksums_(checksums) {}

  void Read(absl::FunctionRef<void(const LogStretch&)> visit) {
    for (size_t start = 0; start < content_.size();) {
      size_t end = start;
      LogStretch stretch = {.start = {number_, start}};
      if (ReadWrite(end)) {
        stretch.batch = batch_;
      } else {
        stretch.kind = FlawAt(end);
        end = NextWrite(end);
        // A length that was spoilt can point past the end too.
        if (stretch.kind == LogStretch::kCutShort && end < content_.size()) {
          stretch.kind = LogStretch::kGarbled;
        }
      }
      stretch.bytes = end - start;
      visit(stretch);
      start = PastPadding(end);
    }
  }

 private:
  static size_t LeftInBlock(size_t at) { return kLogBlockBytes - at % kLogBlockBytes; }
  static size_t PastPadding(size_t at) {
    return LeftInBlock(at) < kFragmentHeadBytes ? at + LeftInBlock(at) : at;
  }

  absl::string_view Bytes(size_t at, size_t count) const {
    return absl::ClippedSubstr(content_, at, count);
  }
  int TypeAt(size_t at) const { return static_cast<int>(LittleEndian(Bytes(at + 6, 1))); }
  size_t SizeAt(size_t at) const { return kFragmentHeadBytes + LittleEndian(Bytes(at + 4, 2)); }

  bool IsSound(size_t at, WriteAheadLog::Checksums checksums) const {
    const size_t size = SizeAt(at);
    return size <= LeftInBlock(at) && at + size <= content_.size() &&
           (checksums == WriteAheadLog::Checksums::kSkip ||
            MaskedChecksum(Bytes(at + 6, size - 6)) == LittleEndian(Bytes(at, 4)));
  }

  // Moves `at` to the write's end, or else to the fragment that is at fault.
  bool ReadWrite(size_t& at) {
    batch_.clear();
    for (bool first = true;; first = false) {
      at = PastPadding(at);
      const int type = TypeAt(at);
      const bool last = type == (first ? kWholeWrite : kLastPart);
      if ((!last && type != (first ? kFirstPart : kMiddlePart)) || !IsSound(at, checksums_)) {
        return false;
      }
      absl::StrAppend(&batch_, Bytes(at + kFragmentHeadBytes, SizeAt(at) - kFragmentHeadBytes));
      at += SizeAt(at);
      if (last) return true;
    }
  }

  LogStretch::Kind FlawAt(size_t at) const {
    const size_t end = at + SizeAt(at);
    if (end > content_.size() && SizeAt(at) <= LeftInBlock(at)) {
      // If the checksum fits what is there, the write is whole and its length was spoilt.
      const bool whole =
          at + kFragmentHeadBytes < content_.size() &&
          MaskedChecksum(Bytes(at + 6, content_.size())) == LittleEndian(Bytes(at, 4));
      return whole ? LogStretch::kGarbled : LogStretch::kCutShort;
    }
    // The first sector may have reached the disk before, with only the writes up to this one.
    for (size_t from = at; from < std::min(end, content_.size());) {
      const absl::string_view rest = Bytes(from, kSectorBytes - from % kSectorBytes);
      if (rest.find_first_not_of('\0') == absl::string_view::npos) return LogStretch::kUnwritten;
      from += rest.size();
    }
    return LogStretch::kGarbled;
  }

  size_t NextWrite(size_t at) const {
    for (; at < content_.size(); ++at) {
      const int type = TypeAt(at);
      if ((type == kWholeWrite || type == kFirstPart) &&
          IsSound(at, WriteAheadLog::Checksums::kCheck)) {
        return at;
      }
    }
    return content_.size();
  }

  const uint64_t number_;
  const std::string content_;
  const WriteAheadLog::Checksums checksums_;
  std::string batch_;
};

}  // namespace

WriteAheadLog::WriteAheadLog(std::filesystem::path folder) : folder_(std::move(folder)) {
  for (const auto& file : std::filesystem::directory_iterator(folder_)) {
    uint64_t number = 0;
    if (!absl::SimpleAtoi(file.path().stem().string(), &number)) continue;
    if (file.path() == PathOf(number)) files_.push_back(number);
    if (file.path().extension() == ".sst") newest_table_ = std::max(newest_table_, number);
  }
  std::ranges::sort(files_);
}

std::filesystem::path WriteAheadLog::PathOf(uint64_t file) const {
  return folder_ / absl::StrCat(absl::Dec(file, absl::kZeroPad6), ".log");
}

void WriteAheadLog::Read(Checksums checksums,
                         absl::FunctionRef<void(const LogStretch&)> visit) const {
  for (const uint64_t file : files_) LogFile(file, ContentOf(PathOf(file)), checksums).Read(visit);
}

std::optional<LogStretch> WriteAheadLog::FirstFlaw(Checksums checksums) const {
  std::optional<LogStretch> flaw;
  Read(checksums, [&](const LogStretch& stretch) {
    if (!flaw && stretch.kind > LogStretch::kCutShort) flaw = stretch;
  });
  return flaw;
}

bool WriteAheadLog::EndsBefore(LogPlace place) const {
  return std::ranges::binary_search(files_, place.file) &&
         std::filesystem::file_size(PathOf(place.file)) < place.offset;
}

bool WriteAheadLog::MayBeFlushedBeyond(LogPlace place) const {
  const auto next = std::ranges::upper_bound(files_, place.file);
  return next != files_.end() && newest_table_ > *next;
}

void WriteAheadLog::CopyFrom(LogPlace place, const std::filesystem::path& copy) const {
  std::ofstream out(copy, std::ios::binary);
  for (const uint64_t file : files_) {
    if (file < place.file) continue;
    out << ContentOf(PathOf(file)).substr(file == place.file ? place.offset : 0);
  }
  if (!out.flush()) ThrowAbout(copy);
}

std::vector<LogPlace> WriteAheadLog::CutsAt(LogPlace place) const {
  std::vector<LogPlace> cuts;
  for (const uint64_t file : files_) {
    if (file >= place.file) cuts.push_back({file, file == place.file ? place.offset : 0});
  }
  std::ranges::reverse(cuts);
  return cuts;
}

}  // namespace fusion::server
