#include "client/table/encoding.h"

#include <google/protobuf/stubs/common.h>

#include <cerrno>
#include <cstdint>

#include "absl/strings/match.h"

namespace fusion::table {
namespace {

struct Signature {
  absl::string_view bytes;
  absl::string_view meaning;
};

template <size_t N>
absl::string_view Meaning(absl::string_view start, const Signature (&signatures)[N]) {
  for (const Signature& signature : signatures) {
    if (absl::StartsWith(start, signature.bytes)) return signature.meaning;
  }
  return "";
}

}  // namespace

absl::string_view MarkedEncoding(absl::string_view start) {
  static constexpr Signature kMarks[] = {{"\xef\xbb\xbf", "UTF-8"},
                                         {{"\xff\xfe\0\0", 4}, "UTF-32LE"},
                                         {{"\0\0\xfe\xff", 4}, "UTF-32BE"},
                                         {"\xff\xfe", "UTF-16LE"},
                                         {"\xfe\xff", "UTF-16BE"}};
  if (const absl::string_view marked = Meaning(start, kMarks); !marked.empty()) return marked;
  start = start.substr(0, 1024);
  size_t zeros[2] = {};
  for (size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == '\0' ? 1 : 0;
  if (zeros[1] > start.size() / 4 && zeros[0] < zeros[1] / 4) return "UTF-16LE";
  if (zeros[0] > start.size() / 4 && zeros[1] < zeros[0] / 4) return "UTF-16BE";
  return "";
}

absl::string_view BinaryFormat(absl::string_view start) {
  static constexpr Signature kFormats[] = {
      {"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook"},
      {"PAR1\x15", "a Parquet file"},
      {"SQLite format 3", "an SQLite database"},
      {"%PDF-", "a PDF document"},
      {"\x89HDF", "an HDF5 file"},
      {"\x89PNG", "an image"},
      {"\x7f\x45LF", "a program"},
      {"BZh91AY", "a bzip2 archive"},
      {"\xfd\x37zXZ", "an xz archive"},
      {"\x28\xb5\x2f\xfd", "a Zstandard archive"}};
  return Meaning(start, kFormats);
}

std::string WithWindows1252(absl::string_view text) {
  Decoder windows("WINDOWS-1252");
  Decoder latin("ISO-8859-1");
  std::string mended;
  std::string letter;
  while (!text.empty()) {
    const size_t valid =
        google::protobuf::internal::UTF8SpnStructurallyValid({text.data(), text.size()});
    const absl::string_view byte = text.substr(valid, 1);
    // Windows leaves five bytes undefined. Latin-1 has them all.
    if (!windows.Known() || !windows.Decode(byte, &letter)) latin.Decode(byte, &letter);
    mended.append(text.data(), valid).append(letter);
    text.remove_prefix(valid + byte.size());
  }
  return mended;
}

Decoder::Decoder(const std::string& encoding) : converter_(iconv_open("UTF-8", encoding.c_str())) {}

Decoder::~Decoder() {
  if (Known()) iconv_close(converter_);
}

bool Decoder::Known() const { return reinterpret_cast<intptr_t>(converter_) != -1; }

bool Decoder::Decode(absl::string_view chunk, std::string* text) {
  rest_.append(chunk.data(), chunk.size());
  text->resize(4 * rest_.size());
  char* in = rest_.data();
  char* out = text->data();
  size_t in_left = rest_.size();
  size_t out_left = text->size();
  const bool stopped = iconv(converter_, &in, &in_left, &out, &out_left) == static_cast<size_t>(-1);
  const bool valid = !stopped || errno == EINVAL;
  text->resize(text->size() - out_left);
  rest_.erase(0, rest_.size() - (valid ? in_left : 0));
  return valid;
}

}  // namespace fusion::table
