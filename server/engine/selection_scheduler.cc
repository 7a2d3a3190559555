#include "server/engine/selection_scheduler.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "core/model/errors.h"

namespace fusion::server {

bool SelectionScheduler::Due() const {
  return context_.live && machine_.exists() && machine_.group().pipeline().selector().Due();
}

void SelectionScheduler::Schedule() {
  if (selecting_ || !Due()) return;
  selecting_ = true;
  context_.selections.AskForTurn(
      [this, strand = strand_.Share()] { strand->Post([this] { Select(); }); });
}

void SelectionScheduler::Select() {
  if (!Due()) {
    selecting_ = false;
    return context_.selections.EndTurn();
  }
  const core::Pipeline& pipeline = machine_.group().pipeline();
  context_.selections.RunTurn(pipeline.selector().PeriodicJob(pipeline.names()),
                              [this, strand = strand_.Share(),
                               born = machine_.born()](absl::StatusOr<v1::Selection> result) {
                                strand->Post([this, born, result = std::move(result)]() mutable {
                                  Propose(born, std::move(result));
                                });
                              });
}

void SelectionScheduler::Propose(Nanos born, absl::StatusOr<v1::Selection> selection) {
  if (!context_.live || !machine_.exists() || machine_.born() != born || !selection.ok()) {
    if (context_.live && !selection.ok()) {
      spdlog::warn("selection failed in group {}: {}", core::Quoted(machine_.name()),
                   std::string(selection.status().message()));
    }
    selecting_ = false;
    return;
  }
  state::v1::Command command;
  *command.mutable_selection() = *std::move(selection);
  command.set_only_if_due(true);
  proposals_.Propose(std::move(command), 0, [this](const Outcome& outcome) {
    strand_.Post([this, applied = outcome.ok()] {
      selecting_ = false;
      if (applied) Schedule();
    });
  });
}

}  // namespace fusion::server
