#include "client/table/lines.h"

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "client/table/encoding.h"
#include "client/table/options.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

// One pass: takes chunks of bytes, and hands on whole lines.
class LineCutter {
 public:
  LineCutter(std::string encoding, Diagnostics* diagnostics, Lines::Visit visit, bool in_pieces)
      : encoding_(std::move(encoding)),
        diagnostics_(diagnostics),
        visit_(visit),
        in_pieces_(in_pieces) {}

  absl::Status Take(absl::string_view chunk) {
    if (!std::exchange(started_, true)) FUSION_RETURN_IF_ERROR(ChooseEncoding(chunk));
    if (!decoder_) return Cut(chunk);
    const bool valid = decoder_->Decode(chunk, &decoded_);
    FUSION_RETURN_IF_ERROR(Cut(decoded_));
    return valid ? absl::OkStatus() : BadEncoding();
  }

  absl::Status Finish() {
    if (decoder_ && decoder_->WithinCharacter()) return BadEncoding();
    return partial_.empty() ? absl::OkStatus() : HandOn(partial_);
  }

 private:
  absl::Status ChooseEncoding(absl::string_view start) {
    if (const absl::string_view format = BinaryFormat(start); !format.empty()) {
      return diagnostics_->Error(
          absl::StrCat("this is ", format, ", not text; save the table as CSV, or unpack it"));
    }
    if (const absl::string_view marked = MarkedEncoding(start); !marked.empty()) {
      encoding_ = marked == "UTF-8" ? "" : absl::StrCat(marked);
    }
    if (encoding_.empty() || decoder_.emplace(encoding_).Known()) return absl::OkStatus();
    return diagnostics_->Error(absl::StrCat("unknown --encoding ", core::Quoted(encoding_),
                                            "; `iconv --list` prints the known ones"));
  }

  absl::Status BadEncoding() const {
    return diagnostics_->Error(
        number_, absl::StrCat("this is not valid ", encoding_, "; pass the right --encoding"));
  }

  absl::Status Cut(absl::string_view text) {
    // Where the next of each kind of line end is. A file may have only one of them.
    const char* newline = nullptr;
    const char* carriage_return = nullptr;
    const auto distance_to = [&](char c, const char*& place) -> size_t {
      if (place == nullptr || place < text.data()) {
        place = text.data() + std::min(text.find(c), text.size());
      }
      return place - text.data();
    };
    while (!text.empty()) {
      if (std::exchange(after_return_, false) && absl::ConsumePrefix(&text, "\n")) continue;
      const size_t length =
          std::min(distance_to('\n', newline), distance_to('\r', carriage_return));
      if (in_pieces_ && partial_.size() + length > kMaxLineBytes) {
        FUSION_RETURN_IF_ERROR(HandOnPiece());
      }
      if (partial_.size() + length > kMaxLineBytes) {
        return diagnostics_->Error(number_, "the line is longer than the limit of 1 MiB");
      }
      const bool ends = length < text.size();
      if (!ends || !partial_.empty()) partial_.append(text.data(), length);
      if (!ends) break;
      FUSION_RETURN_IF_ERROR(HandOn(partial_.empty() ? text.substr(0, length) : partial_));
      partial_.clear();
      after_return_ = text[length] == '\r';
      text.remove_prefix(length + 1);
    }
    return absl::OkStatus();
  }

  // A piece ends in ASCII, so that no character is cut in two.
  absl::Status HandOnPiece() {
    size_t size = partial_.size();
    while (size > 0 && !absl::ascii_isascii(partial_[size - 1])) --size;
    FUSION_RETURN_IF_ERROR(HandOn(absl::string_view(partial_).substr(0, size)));
    partial_.erase(0, size);
    --number_;
    return absl::OkStatus();
  }

  absl::Status HandOn(absl::string_view line) {
    absl::ConsumePrefix(&line, "\ufeff");  // On any line, since files get joined.
    if (core::IsUtf8(line)) return visit_(number_++, line);
    diagnostics_->NoteLine(
        number_, "not UTF-8, so read as Windows-1252; pass --encoding if names look wrong");
    return visit_(number_++, WithWindows1252(line));
  }

  std::string encoding_;
  Diagnostics* diagnostics_;
  Lines::Visit visit_;
  bool in_pieces_;
  std::optional<Decoder> decoder_;
  std::string decoded_;
  std::string partial_;
  int64_t number_ = 1;
  bool started_ = false;
  bool after_return_ = false;
};

}  // namespace

absl::Status Lines::Pass(Visit visit, bool in_pieces) {
  LineCutter cutter(encoding_, diagnostics_, visit, in_pieces);
  absl::Status status =
      bytes_.ForEachChunk([&](absl::string_view chunk) { return cutter.Take(chunk); });
  if (status.ok()) status = cutter.Finish();
  return status == Enough() ? absl::OkStatus() : status;
}

}  // namespace fusion::table
