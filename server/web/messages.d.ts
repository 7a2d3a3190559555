// The fields of the daemon's messages that the dashboard reads. proto/fusion/v1 explains them.

interface Decision {
  time_ns: string;
  value?: number;
  low?: number;
  high?: number;
  alarm: boolean;
  sensor_count: number;
  quality: "good" | "degraded" | "none";
  mode: string;
  reason: string;
  quantiles: { level: number; value: number }[];
}

/** What screening makes of the reference or of a covariate. */
interface Screened {
  state: "ok" | "silent" | "stuck" | "outlier" | "paused";
  reason: string;
  since_ns: string;
}

interface Rival {
  method: string;
  sensor: string;
  error: number;
  recent_error?: number;
  fused: number;
}

interface Scorecard {
  steps: number;
  fused?: number;
  recent_fused?: number;
  rivals: Rival[];
  coverage?: number;
  recent_coverage?: number;
  label_age?: number;
  metric: string;
}

interface Explanation {
  value?: number;
  decision: Decision;
  label?: number;
  summary: string;
  sensors: {
    name: string;
    reading?: number;
    corrected?: number;
    used: boolean;
    reason: string;
    weight?: number;
  }[];
  covariates: { name: string; reading?: number }[];
  experts: { name: string; description: string; value?: number; weight?: number }[];
  whole: boolean;
  notes: string[];
}

interface Group {
  name: string;
  settings: {
    kind: "measurement" | "detection";
    preset: string;
    step: string;
    lateness: string;
    fusion: { period?: number };
    labels?: { hold_out_from_ns?: string };
  };
  steps: number;
  labels: number;
  selections: number;
  dropped: Record<string, number>;
  sensor_count: number;
  faulty_sensor_count: number;
  paused_sensor_count: number;
  expert_count: number;
  decision?: Decision;
  age?: string;
  stale_for?: string;
  mode_reason: string;
  scorecard?: Scorecard;
  reference?: Screened & { doubted_labels: number };
}

interface GroupEvent {
  time_ns: string;
  arrival_ns: string;
  text: string;
}

interface EventList {
  events: GroupEvent[];
}

interface SensorReputation {
  name: string;
  weight: number;
  reputation: number;
  state: Screened["state"] | "drifting" | "noisy" | "offset";
  reason: string;
  since_ns: string;
  error?: number;
  bias?: number;
  gain?: number;
  entropy_bits?: number;
  correction?: { slope: number; intercept: number };
  selected: boolean;
}

interface Reputation {
  sensors: SensorReputation[];
  covariates: (Screened & { name: string; value?: number })[];
  families: { name: string; weight: number; expert_count: number }[];
}

interface GroupOverview {
  group: Group;
  suspects: SensorReputation[];
  doubtful_sensor_count: number;
}

interface Overview {
  groups: GroupOverview[];
  suspects: { group: string; sensor: SensorReputation }[];
  group_count: number;
  stale_group_count: number;
  sensor_count: number;
  faulty_sensor_count: number;
  doubtful_sensor_count: number;
}

interface DecisionPage {
  decisions: Decision[];
  sensors: string[];
  inputs: { readings: (number | null)[]; label?: number }[];
}

interface WeightHistory {
  sensors: string[];
  times_ns: string[];
  weights: number[];
}

interface DroppedSensor {
  sensor: string;
  explained_by: { sensor: string; lag: number }[];
  reason: string;
}

interface SensorSelection {
  selected: { sensor: string; gain_bits: number }[];
  dropped: DroppedSensor[];
  notes: string[];
}

/** One screen of the dashboard. */
interface View {
  element: HTMLElement;
  /** Fetches what it shows, and shows it. */
  refresh(): Promise<void>;
  destroy?(): void;
}
