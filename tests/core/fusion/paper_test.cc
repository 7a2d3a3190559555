#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "tests/core/fusion/rig.h"

namespace fusion::core {
namespace {

// Runs the paper preset, and keeps its own plain account of every sensor's and pair's loss.
class Ledger {
 public:
  using LossFunction = double (*)(double value, double label);

  Ledger(const std::string& settings, int sensors, LossFunction loss)
      : fuser_(Resolved(kPaper + settings)), loss_(loss) {
    for (SensorId id = 0; id < sensors; ++id) fuser_.AddSensor(id);
    const ExpertTable& table = fuser_.experts().table();
    for (int index = 0; index < table.size(); ++index) {
      const Expert expert = table.At(index);
      if (!expert.sensors.empty() && expert.sensors[0] < sensors) {
        accounts_.push_back({index, expert});
      }
    }
  }

  // Decides a step. ExpectedLoss may then be asked about any label, until Learn gives the true one.
  void Decide(const std::vector<double>& readings) {
    drawn_ = fuser_.Decide({steps_, Rig::TimeOf(steps_), readings}, &pending_).value;
    ++steps_;
    const std::vector<double> shares = fuser_.ExpertShares();
    for (Account& account : accounts_) {
      account.share = shares[account.index];
      account.prediction =
          (readings[account.expert.sensors[0]] + readings[account.expert.sensors.back()]) / 2;
    }
  }

  double ExpectedLoss(double label) const {
    double expected = 0;
    for (const Account& account : accounts_) {
      expected += account.share * loss_(account.prediction, label);
    }
    return expected;
  }

  void Learn(double label) {
    expected_sum_ += ExpectedLoss(label);
    drawn_sum_ += loss_(drawn_, label);
    for (Account& account : accounts_) account.sum += loss_(account.prediction, label);
    fuser_.Learn(pending_, label);
  }

  // Mean losses. The best is among the experts of at most so many sensors.
  double expected() const { return expected_sum_ / steps_; }
  double drawn() const { return drawn_sum_ / steps_; }
  double Best(size_t most_sensors = 2) const {
    double best = HUGE_VAL;
    for (const Account& account : accounts_) {
      if (account.expert.sensors.size() <= most_sensors) best = std::min(best, account.sum);
    }
    return best / steps_;
  }
  double RegretBound() const { return std::sqrt(std::log(accounts_.size()) / (2.0 * steps_)); }
  double LargestShare() const { return std::ranges::max(accounts_, {}, &Account::share).share; }
  size_t experts() const { return accounts_.size(); }

 private:
  struct Account {
    int index;
    Expert expert;
    double share = 0;
    double prediction = 0;
    double sum = 0;
  };

  Fuser fuser_;
  LossFunction loss_;
  std::vector<Account> accounts_;
  PendingStep pending_;
  int64_t steps_ = 0;
  double drawn_ = 0;
  double expected_sum_ = 0;
  double drawn_sum_ = 0;
};

double CappedSquare(double value, double label) {
  return std::min(1.0, (value - label) * (value - label));
}
double CappedAbsolute(double value, double label) { return std::min(1.0, std::abs(value - label)); }
double Hamming(double value, double label) { return std::abs(value - label) >= 0.5 ? 1 : 0; }
// Over its cap of 7, so that it too lies between 0 and 1.
double ScaledLog(double value, double label) {
  return -std::log(std::clamp(label > 0 ? value : 1 - value, std::exp(-7), 1 - std::exp(-7))) / 7;
}

TEST(PaperPreset, ReproducesThePapersExperimentOnTheIntelLab) {
  const Scene scene = Scene::OfPublicTable("intel-wing.csv");
  if (scene.steps() == 0) GTEST_SKIP() << "FUSIOND_DATA has no intel-wing.csv";
  Ledger ledger("fusion { paper { horizon: 4993 } }", 14, CappedSquare);
  std::vector<double> filled(14, kMissing);
  int steps = 0;
  for (int row = 0; row < 5000; ++row) {
    bool complete = !std::isnan(scene.labels[row]);
    for (int i = 0; i < 14; ++i) {
      if (!std::isnan(scene.readings[row][i])) filled[i] = scene.readings[row][i];
      complete &= !std::isnan(filled[i]);
    }
    if (!complete) continue;
    ledger.Decide(filled);
    ledger.Learn(scene.labels[row]);
    ++steps;
  }
  ASSERT_EQ(steps, 4993);
  ASSERT_EQ(ledger.experts(), 14 + 91);
  const std::pair<double, double> figures[] = {{ledger.Best(1), 0.1423},
                                               {ledger.expected(), 0.0998},
                                               {ledger.Best(), 0.0887},
                                               {ledger.Best() + ledger.RegretBound(), 0.1103},
                                               {ledger.LargestShare(), 0.99}};
  for (const auto& [measured, reference] : figures) {
    EXPECT_NEAR(measured, reference, 0.02 * reference);
    std::cout << measured << " against " << reference << '\n';
  }
}

enum class Opponent { kCoinTosses, kOneGoodSensor, kLeaderSwitches, kWorstLabel };

// A game of random size and loss. Returns the expected regret over its bound with n given.
double RegretOverBound(Opponent opponent, bool horizon_given, uint64_t seed) {
  constexpr std::pair<const char*, Ledger::LossFunction> kLosses[] = {{"SQUARE", CappedSquare},
                                                                      {"ABSOLUTE", CappedAbsolute},
                                                                      {"HAMMING", Hamming},
                                                                      {"LOG", ScaledLog}};
  Random random(seed);
  const int sensors = 2 + random.Below(5);
  const int steps = 10 + random.Below(600);
  const auto [name, loss] = kLosses[seed % 4];
  Ledger ledger(
      absl::StrCat(kDetection, "fusion { families: [FAMILY_SENSOR, FAMILY_SUBSET_MEAN] ",
                   "loss: LOSS_", name, " paper { horizon: ", horizon_given ? steps : 0, " } }"),
      sensors, loss);
  std::vector<double> readings(sensors);
  for (int step = 0; step < steps; ++step) {
    double label = random.Below(2);
    for (double& reading : readings) reading = random.Below(2);
    if (opponent == Opponent::kOneGoodSensor && random.Uniform() < 0.8) readings[0] = label;
    if (opponent == Opponent::kLeaderSwitches) {
      std::ranges::fill(readings, 1 - label);
      readings[step < steps / 3 ? 0 : 1] = label;
    }
    ledger.Decide(readings);
    if (opponent == Opponent::kWorstLabel) label = ledger.ExpectedLoss(1) > ledger.ExpectedLoss(0);
    ledger.Learn(label);
  }
  return (ledger.expected() - ledger.Best()) / ledger.RegretBound();
}

TEST(PaperPreset, ExpectedRegretStaysWithinTheBoundAgainstChanceAndAdversaries) {
  double closest = 0;
  for (const Opponent opponent : {Opponent::kCoinTosses, Opponent::kOneGoodSensor,
                                  Opponent::kLeaderSwitches, Opponent::kWorstLabel}) {
    for (uint64_t seed = 0; seed < 24; ++seed) {
      SCOPED_TRACE(absl::StrCat("opponent ", static_cast<int>(opponent), ", seed ", seed));
      const double ratio = RegretOverBound(opponent, true, seed);
      EXPECT_LE(ratio, 1);
      EXPECT_LE(RegretOverBound(opponent, false, seed), 3.41);
      closest = std::max(closest, ratio);
    }
  }
  EXPECT_GT(closest, 0.5) << "the opponents are too weak to test the bound";
}

TEST(PaperPreset, WeightsFollowTheClosedForm) {
  // After t steps with losses of 0 and 1, the odds are exp(eta t).
  Ledger ledger("fusion { families: FAMILY_SENSOR paper { horizon: 400 } }", 2, CappedSquare);
  const double eta = std::sqrt(8 * std::log(2) / 400);
  for (int step = 0; step < 40; ++step) {
    ledger.Decide({0, 5});
    EXPECT_NEAR(ledger.LargestShare(), 1 / (1 + std::exp(-eta * step)), 1e-5);
    ledger.Learn(0);
  }
}

TEST(PaperPreset, DrawsEachExpertAsOftenAsItsWeightSays) {
  const Scene scene = Scene::Of({0.2, 0.3, 0.5, 0.8, 0.8, 1, 1, 1.5}, 6000, 3);
  // So long a horizon keeps the weight spread over many experts.
  Ledger ledger("fusion { paper { horizon: 50000000 } }", 8, CappedSquare);
  for (int step = 0; step < scene.steps(); ++step) {
    ledger.Decide(scene.readings[step]);
    ledger.Learn(scene.labels[step]);
  }
  // A loss between 0 and 1 has a standard deviation of at most a half.
  EXPECT_NEAR(ledger.drawn(), ledger.expected(), 3 * 0.5 / std::sqrt(scene.steps()));
}

TEST(PaperPreset, EachFamilyFindsTheRuleThatMadeTheLabels) {
  using Rule = double (*)(const std::vector<double>&);
  const std::pair<const char*, Rule> rules[] = {
      {"mean(s1, s3)", [](const auto& x) { return (x[1] + x[3]) / 2; }},
      {"mean(s0, s1, s4)", [](const auto& x) { return (x[0] + x[1] + x[4]) / 3; }},
      {"maximum(s0, s2)", [](const auto& x) { return std::max(x[0], x[2]); }},
      {"minimum(s1, s2, s4)",
       [](const auto& x) {
         return std::min({x[1], x[2], x[4]});
       }},
      {"median(s2, s3, s4)",
       [](const auto& x) { return std::clamp(x[2], std::min(x[3], x[4]), std::max(x[3], x[4])); }},
      {"mean", [](const auto& x) { return std::accumulate(x.begin(), x.end(), 0.0) / 5; }},
      {"maximum", [](const auto& x) { return std::ranges::max(x); }},
      {"minimum", [](const auto& x) { return std::ranges::min(x); }},
      {"median", [](const auto& x) { return kernels::Median(std::span<const double>(x)); }}};
  for (const auto& [name, rule] : rules) {
    Scene scene = Scene::Of({2, 2, 2, 2, 2}, 1000, 4);
    std::ranges::transform(scene.readings, scene.labels.begin(), rule);
    scene.truths = scene.labels;
    Rig rig(absl::StrCat(kPaper, "fusion { families: [1, 2, 3, 4, 5, 6, 7, 8, 9] ",
                         "subset_sizes: [2, 3] paper { horizon: 1000 } }"),
            5, 0);
    rig.Play(scene);
    EXPECT_EQ(rig.fuser().ExpertCount(), 5 + 4 + 4 * (10 + 10));
    const std::string leader = rig.Reputation().experts(0).name();
    // The median of two is their mean.
    EXPECT_EQ(leader == "median(s1, s3)" ? "mean(s1, s3)" : leader, name);
    EXPECT_LT(rig.WorstError(scene, 900), 1e-12) << name;
  }
}

TEST(PaperPreset, ItsSubsetsAreOfTheSelectedSensors) {
  Rig rig(kPaper, 6, 0);
  EXPECT_EQ(rig.fuser().ExpertCount(), 6 + 15);
  rig.fuser().UseSelection(std::vector<SensorId>{4, 0, 2});
  EXPECT_EQ(rig.fuser().ExpertCount(), 6 + 3);
}

}  // namespace
}  // namespace fusion::core
