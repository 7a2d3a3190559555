#ifndef CORE_JOURNAL_JOURNAL_READER_H_
#define CORE_JOURNAL_JOURNAL_READER_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "core/journal/journal.h"

namespace fusion::core {

// Goes through a journal's entries from a checkpoint on, with one page in memory at a time. The
// journal must have an archive, and must not change meanwhile.
class JournalReader {
 public:
  JournalReader(const Journal& journal, const Journal::Bookmark& from)
      : journal_(journal), next_page_(from.page() + 1), number_(from.entries()) {}

  // The entry in hand, which is null after the last. NOT_FOUND if the archive lacks its page.
  absl::StatusOr<const Journal::Entry*> Peek();
  // How many entries came before it.
  uint64_t number() const { return number_; }
  void Advance() {
    ++place_;
    ++number_;
  }

 private:
  const Journal& journal_;
  uint64_t next_page_;
  uint64_t number_;
  state::v1::JournalPage page_;
  int place_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_JOURNAL_JOURNAL_READER_H_
