#include "core/journal/journal_reader.h"

#include "core/model/errors.h"

namespace fusion::core {

absl::StatusOr<const Journal::Entry*> JournalReader::Peek() {
  const state::v1::Journal& state = journal_.state();
  for (; place_ == page_.entries_size(); ++next_page_, place_ = 0) {
    if (next_page_ > state.pages()) return nullptr;
    FUSION_ASSIGN_OR_RETURN(const std::string bytes, next_page_ == state.pages()
                                                         ? state.open()
                                                         : journal_.archive()->Page(next_page_));
    if (!page_.ParseFromString(bytes)) {
      return absl::DataLossError("a page of the journal of labels is damaged");
    }
  }
  return &page_.entries(place_);
}

}  // namespace fusion::core
