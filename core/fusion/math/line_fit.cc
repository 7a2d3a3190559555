#include "core/fusion/math/line_fit.h"

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void LineFit::Save(state::v1::LineFit* state) const {
  state->set_count(count_);
  state->set_mean_x(mean_x_);
  state->set_mean_y(mean_y_);
  state->set_xx(xx_);
  state->set_xy(xy_);
  state->set_yy(yy_);
}

void LineFit::Load(const state::v1::LineFit& state) {
  count_ = std::max(0.0, state.count());
  mean_x_ = state.mean_x();
  mean_y_ = state.mean_y();
  xx_ = state.xx();
  xy_ = state.xy();
  yy_ = state.yy();
  FitSlope();
}

}  // namespace fusion::core
