// Lets a thread that computes for long step aside for more urgent ones. It changes no result.

#ifndef CORE_MODEL_GIVE_WAY_H_
#define CORE_MODEL_GIVE_WAY_H_

namespace fusion::core {

// Whoever owns a thread may set it for that thread.
inline thread_local void (*on_give_way)() = nullptr;

// Long work calls this every few microseconds: before each step, each split of a tree, and each of
// selection's passes over a window.
inline void GiveWay() {
  if (on_give_way != nullptr) on_give_way();
}

}  // namespace fusion::core

#endif  // CORE_MODEL_GIVE_WAY_H_
