#include "client/table/xml_archive.h"

#include <expat.h>
#include <unistd.h>
#include <zip.h>

#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/table/options.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

absl::string_view LocalName(absl::string_view name) { return name.substr(name.rfind(':') + 1); }

// One file's way through Expat.
class XmlParser {
 public:
  XmlParser(const std::string& part, const Diagnostics& diagnostics, XmlArchive::OnOpen on_open,
            XmlArchive::OnClose on_close)
      : part_(part), diagnostics_(diagnostics), on_open_(on_open), on_close_(on_close) {
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), Opened, Closed);
    XML_SetCharacterDataHandler(parser_.get(), TookText);
    // Entities could blow a small file up, and no spreadsheet program writes any.
    XML_SetStartDoctypeDeclHandler(parser_.get(),
                                   [](void* self, const char*, const char*, const char*, int) {
                                     Of(self).Check(Of(self).Damaged("it has a DOCTYPE"));
                                   });
  }

  // An empty chunk ends the file.
  absl::Status Take(absl::string_view chunk) {
    since_tag_ += chunk.size();
    if (XML_Parse(parser_.get(), chunk.data(), static_cast<int>(chunk.size()),
                  chunk.empty() ? 1 : 0) != XML_STATUS_OK) {
      return status_.ok() ? Damaged(XML_ErrorString(XML_GetErrorCode(parser_.get()))) : status_;
    }
    return since_tag_ > kMaxLineBytes ? Damaged("a tag or a text is longer than 1 MiB") : status_;
  }

  absl::Status Damaged(absl::string_view cause) const {
    return diagnostics_.Error(
        absl::StrCat("the workbook's part ", core::Quoted(part_), " is damaged: ", cause));
  }

 private:
  static XmlParser& Of(void* self) { return *static_cast<XmlParser*>(self); }

  static void Opened(void* self, const char* name, const char** attributes) {
    constexpr int kDeepest = 64;
    XmlParser& parser = Of(self);
    if (!parser.status_.ok()) return;
    parser.Check(++parser.depth_ > kDeepest ? parser.Damaged("it is nested too deeply")
                                            : parser.on_open_({LocalName(name), attributes}));
  }

  static void Closed(void* self, const char* name) {
    XmlParser& parser = Of(self);
    --parser.depth_;
    if (parser.status_.ok()) parser.Check(parser.on_close_(LocalName(name), parser.text_));
  }

  static void TookText(void* self, const char* text, int size) {
    Of(self).text_.append(text, size);
  }

  // Follows each tag.
  void Check(absl::Status status) {
    text_.clear();
    since_tag_ = 0;
    status_ = std::move(status);
    if (!status_.ok()) XML_StopParser(parser_.get(), XML_FALSE);
  }

  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_{XML_ParserCreate(nullptr),
                                                                  XML_ParserFree};
  const std::string& part_;
  const Diagnostics& diagnostics_;
  XmlArchive::OnOpen on_open_;
  XmlArchive::OnClose on_close_;
  absl::Status status_;
  std::string text_;
  size_t since_tag_ = 0;
  int depth_ = 0;
};

}  // namespace

absl::string_view XmlTag::Attribute(absl::string_view wanted) const {
  for (const char* const* pair = attributes; *pair != nullptr; pair += 2) {
    if (LocalName(pair[0]) == wanted) return pair[1];
  }
  return "";
}

XmlArchive::XmlArchive(zip* archive, const Diagnostics* diagnostics)
    : archive_(archive, zip_discard), diagnostics_(diagnostics) {}

absl::StatusOr<XmlArchive> XmlArchive::Open(Bytes* bytes, const Diagnostics* diagnostics) {
  // A zip archive is read from its end, which a pipe cannot do.
  FUSION_ASSIGN_OR_RETURN(File copy, File::Scratch());
  size_t size = 0;
  FUSION_RETURN_IF_ERROR(bytes->ForEachChunk([&](absl::string_view chunk) {
    size += chunk.size();
    return size > kMaxUnpackedBytes ? WorkbookTooLarge(*diagnostics) : copy.Append(chunk);
  }));
  const int descriptor = dup(copy.descriptor());
  zip* archive = zip_fdopen(descriptor, 0, nullptr);
  if (archive != nullptr) return XmlArchive(archive, diagnostics);
  close(descriptor);
  return diagnostics->Error("this is a workbook or a zip archive, but it is damaged or cut short");
}

bool XmlArchive::Has(const std::string& part) const {
  return zip_name_locate(archive_.get(), part.c_str(), ZIP_FL_NOCASE) >= 0;
}

absl::Status XmlArchive::Parse(const std::string& part, OnOpen on_open, OnClose on_close) {
  XmlParser parser(part, *diagnostics_, on_open, on_close);
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen(archive_.get(), part.c_str(), ZIP_FL_NOCASE), zip_fclose);
  zip_stat_t claimed{};
  if (file == nullptr || zip_stat(archive_.get(), part.c_str(), ZIP_FL_NOCASE, &claimed) != 0) {
    return parser.Damaged(zip_strerror(archive_.get()));
  }
  if (claimed.size > kMaxUnpackedBytes) return WorkbookTooLarge(*diagnostics_);
  std::vector<char> buffer(size_t{64} << 10);
  for (size_t taken = 0;;) {
    const zip_int64_t size = zip_fread(file.get(), buffer.data(), buffer.size());
    if (size < 0) return parser.Damaged(zip_file_strerror(file.get()));
    taken += size;
    unpacked_ += size;
    if (taken > claimed.size) return parser.Damaged("it is larger than the archive says");
    if (unpacked_ > kMaxUnpackedBytes) return WorkbookTooLarge(*diagnostics_);
    FUSION_RETURN_IF_ERROR(parser.Take({buffer.data(), static_cast<size_t>(size)}));
    if (size == 0) return absl::OkStatus();
  }
}

absl::Status WorkbookTooLarge(const Diagnostics& diagnostics) {
  return diagnostics.Error(
      "the workbook unpacks to more than the limit of 1 GiB; save the sheet as CSV");
}

}  // namespace fusion::table
