// Lets a thread that computes for long step aside for more urgent ones. It changes no result.

#ifndef CORE_MODEL_GIVE_WAY_H_
#define CORE_MODEL_GIVE_WAY_H_

namespace fusion::core {

// Whoever owns a thread may set it for that thread.
inline thread_local void (*on_give_way)() = nullptr;

// Selection calls this before each pass over a window, which is every few microseconds.
inline void GiveWay() {
  if (on_give_way != nullptr) on_give_way();
}

}  // namespace fusion::core

#endif  // CORE_MODEL_GIVE_WAY_H_
