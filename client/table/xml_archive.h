#ifndef CLIENT_TABLE_XML_ARCHIVE_H_
#define CLIENT_TABLE_XML_ARCHIVE_H_

#include <cstddef>
#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/table/bytes.h"
#include "client/table/diagnostics.h"

struct zip;

namespace fusion::table {

// An element's opening tag. Names are without their namespace's prefix.
struct XmlTag {
  // Empty if there is none.
  absl::string_view Attribute(absl::string_view wanted) const;

  absl::string_view name;
  // Names and values in turn, and then null.
  const char* const* attributes;
};

// A zip archive of XML files, which are parsed as they are unpacked.
class XmlArchive {
 public:
  using OnOpen = absl::FunctionRef<absl::Status(const XmlTag& tag)>;
  // `text` is what stands between the closing tag and the tag before it.
  using OnClose = absl::FunctionRef<absl::Status(absl::string_view name, absl::string_view text)>;

  // `diagnostics` must outlive the result.
  static absl::StatusOr<XmlArchive> Open(Bytes* bytes, const Diagnostics* diagnostics);

  bool Has(const std::string& part) const;
  // Stops at the first error. All calls together unpack at most kMaxUnpackedBytes, whatever sizes
  // the archive claims.
  absl::Status Parse(const std::string& part, OnOpen on_open, OnClose on_close);
  // Starts that count anew, for a second pass.
  void ResetUnpackedBytes() { unpacked_ = 0; }

 private:
  XmlArchive(zip* archive, const Diagnostics* diagnostics);

  std::unique_ptr<zip, void (*)(zip*)> archive_;
  const Diagnostics* diagnostics_;
  size_t unpacked_ = 0;
};

// The error for a workbook that passes kMaxUnpackedBytes.
absl::Status WorkbookTooLarge(const Diagnostics& diagnostics);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_XML_ARCHIVE_H_
