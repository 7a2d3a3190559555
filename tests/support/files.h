// Where tests find files, and where they put their own.

#ifndef TESTS_SUPPORT_FILES_H_
#define TESTS_SUPPORT_FILES_H_

#include <filesystem>
#include <optional>
#include <string>

namespace fusion::testing {

std::filesystem::path SourcePath(const std::string& relative);
std::filesystem::path BuildPath(const std::string& relative);

// A table of public data, such as "intel-wing.csv", from the folder that FUSIOND_DATA names. The
// project does not ship these, so a test must skip when there is none.
std::optional<std::filesystem::path> PublicTable(const std::string& name);

std::string ReadFile(const std::filesystem::path& path);

// A new folder that goes, with all in it, when this does.
class TempDir {
 public:
  TempDir();
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;
  ~TempDir();

  std::string Path(const std::string& name) const { return root_ / name; }
  // Returns the file's path.
  std::string Write(const std::string& name, const std::string& content) const;

 private:
  std::filesystem::path root_;
};

}  // namespace fusion::testing

#endif  // TESTS_SUPPORT_FILES_H_
