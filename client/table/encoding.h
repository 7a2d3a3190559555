// Recognises encodings, and turns them into UTF-8.

#ifndef CLIENT_TABLE_ENCODING_H_
#define CLIENT_TABLE_ENCODING_H_

#include <iconv.h>

#include <string>

#include "absl/strings/string_view.h"

namespace fusion::table {

// The encoding that the first bytes of a file show, by a byte-order mark or by the zeros of UTF-16.
// Empty if they show none.
absl::string_view MarkedEncoding(absl::string_view start);

// What a file is if its first bytes show that it is no text, such as "a Parquet file".
absl::string_view BinaryFormat(absl::string_view start);

// Keeps what is valid UTF-8, and reads each other byte as Windows-1252.
std::string WithWindows1252(absl::string_view text);

// Converts a stream to UTF-8, in chunks that may end within a character.
class Decoder {
 public:
  explicit Decoder(const std::string& encoding);
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  ~Decoder();

  // Whether iconv has the encoding. Nothing else may be called if not.
  bool Known() const;
  // Replaces `text`. Returns false at an invalid byte, with the text before it.
  bool Decode(absl::string_view chunk, std::string* text);
  bool WithinCharacter() const { return !rest_.empty(); }

 private:
  iconv_t converter_;
  std::string rest_;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_ENCODING_H_
