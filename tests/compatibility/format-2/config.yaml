format: 1
name: default
output: null
seed: 1
papers: [relays2007, jewell1982, caroni2009, jaheen2003, nair2007]
mock_papers: 40
claim: null
data_dir: data/external
download: true
simulation: {replicates: 200, sampler_replicates: 50, starts: 16}
chunk: 1000
designs: {}
datasets: {}
relays2007:
  start:
  - {weight: 0.3, scale: 39.4, shape: 0.6}
  - {weight: 0.7, scale: 233.51, shape: 2.3}
  positions: [drop-last, median-ranks]
  estimates: [least-squares, maximiser]
  distances: [two-sided, upper-step, median-ranks]
  bootstrap: 199
jewell1982:
  populations:
    example-1:
      rates: [1, 15]
      weights: [0.2, 0.8]
      sizes: [100]
    example-2:
      rates: [1, 2, 5]
      weights: [0.5, 0.4, 0.1]
      sizes: [100, 200, 1000]
    example-3:
      rates: [1, 9, 15]
      weights: [0.2, 0.1, 0.7]
      sizes: [10000]
    weibull:
      weibull_shape: 0.5
      sizes: [10, 50, 100]
  solvers: [newton, em]
  replicates: 1000
  em_replicates: 200
  em_tolerance: 0.0005
  convergence:
    sizes: [100, 1000, 10000, 100000]
    replicates: 20
caroni2009:
  circuit_boards: {file: PrintedCircuitBoard.txt, url: 'https://raw.githubusercontent.com/Auburngrads/SMRD/4875f55cedf8a6b16da80532c573700ac5418df8/inst/extdata/PrintedCircuitBoard.txt',
    sha256: 9b5b83db01f38fe4bdd802898a7f7f4ae370e0bf16b564691b6ff764a81a79e3}
  stand_in:
  - {RH: 49.5, units: 70, hours: 4078, log_scale: 0.472, log_shape: 0.365, log_mean: -0.945}
  - {RH: 62.8, units: 68, hours: 3067, log_scale: 0.041, log_shape: 0.402, log_mean: 0.646}
  - {RH: 75.4, units: 70, hours: 3067, log_scale: 3.721, log_shape: 0.433, log_mean: 8.762}
  - {RH: 82.4, units: 70, hours: 3067, log_scale: 0.887, log_shape: 1.013, log_mean: 9.171}
  likelihoods: [intervals, midpoints]
  standard_errors: [outer-product, observed]
  humidity: {mean: RH, scale: RH}
  cord:
    parameters: {mean: 0.5, scale: 0.9, shape: 8, background_scale: 1, background_shape: 16}
    units: 100
    replicates: 100
jaheen2003:
  prior: {a: 4.5, b: 3.2, gamma1: 3, gamma2: 2}
  supports: [above-one, from-zero]
  example: {future: 10, level: 0.95}
  draws: [fixed, drawn]
  parameters: {p: 0.579, lambda1: 3.274, lambda2: 1.589}
  censoring_time: 0.5
  sizes:
  - n: 15
    m: [10, 13]
  - n: 20
    m: [10, 15, 22]
  - n: 30
    m: [10, 25, 35]
  levels: [0.95, 0.99]
  other_priors:
    vague: {a: 1, b: 1, gamma1: 10, gamma2: 10}
    reversed: {a: 3.2, b: 4.5, gamma1: 2, gamma2: 3}
  replicates: 1000
  other_replicates: 200
nair2007:
  labels: [failures-labelled, all-labelled, unlabelled]
  censoring:
    housing: [2000, 1500, 1000]
    food: [1400, 1000, 800]
    other: [6500, 5000, 1000]
    service: [2100, 1500, 1000]
  distances: [two-sided, upper-step, median-ranks]
  distance_samples: [complete, censored]
  critical_values: [exact, large-sample]
  bootstrap: 999
  bootstrap_starts: 8
  interval_replicates: 199
  bayes:
    least:
      leukaemia: [0.01, 0.003, 0.001, 0.0001, 1.0e-05, 1.0e-06]
      cancer: [0.0003, 0.0001, 1.0e-05, 1.0e-06, 1.0e-07]
    most: 1000
    predictions:
      leukaemia: {censoring_time: 80, future: 10, time: 25}
      cancer: {censoring_time: 800, future: 15, time: 250}
  ageing:
    pareto:
    - until: 20
      parameters: {p1: 0.5, a1: 0.05, a2: 2, b1: 5, b2: 5}
    - until: 20
      parameters: {p1: 0.5, a1: 0.03, a2: 3, b1: 1.5, b2: 2}
    - until: 3
      parameters: {p1: 0.5, a1: 2, a2: 3, b1: 5, b2: 7}
    - until: 10
      parameters: {p1: 0.2, a1: 0.5, a2: 0.5, b1: 2, b2: 8}
    beta:
    - until: 10
      parameters: {p1: 0.5, c1: 0.005, c2: 0.05, d1: 5, d2: 12}
    - until: 5
      parameters: {p1: 0.3, c1: 0.01, c2: 0.02, d1: 10, d2: 50}
    - until: 8
      parameters: {p1: 0.5, c1: 0.1, c2: 0.6, d1: 2, d2: 3}
    - until: 8
      parameters: {p1: 0.6, c1: 0.1, c2: 0.1, d1: 2, d2: 20}
    - until: 16
      parameters: {p1: 0.7, c1: 0.05, c2: 0.2, d1: 1.5, d2: 6}
    - until: 8
      parameters: {p1: 0.5, c1: 0.1, c2: 0.1, d1: 2, d2: 3}
    - until: 7
      parameters: {p1: 0.5, c1: 0.1, c2: 0.12, d1: 4, d2: 4}
    - until: 5
      parameters: {p1: 0.5, c1: 0.001, c2: 0.002, d1: 400, d2: 200}
  populations:
    pareto-common:
    - {family: lomax, weight: 0.5, 1/scale: 0.05, shape: 5}
    - {family: lomax, weight: 0.5, 1/scale: 2, shape: 5}
    pareto:
    - {family: lomax, weight: 0.5, 1/scale: 0.03, shape: 1}
    - {family: lomax, weight: 0.5, 1/scale: 3, shape: 2}
    pareto-single:
    - {family: lomax, 1/scale: 1, shape: 4}
    pareto-stress:
    - {family: lomax, weight: 0.6, 1/scale: 0.005, shape: 3}
    - {family: lomax, weight: 0.4, 1/scale: 2, shape: 5}
    pareto-income:
    - {family: lomax, weight: 0.5, 1/scale: 0.004, shape: 7}
    - {family: lomax, weight: 0.5, 1/scale: 0.09, shape: 3}
    pareto-close:
    - {family: lomax, weight: 0.5, 1/scale: 2, shape: 5}
    - {family: lomax, weight: 0.5, 1/scale: 3, shape: 7}
    beta:
    - {family: finite-range, weight: 0.5, 1/upper: 0.1, shape: 2}
    - {family: finite-range, weight: 0.5, 1/upper: 0.6, shape: 3}
    beta-single:
    - {family: finite-range, 1/upper: 1, shape: 5}
    beta-stress:
    - {family: finite-range, weight: 0.7, 1/upper: 0.1, shape: 3}
    - {family: finite-range, weight: 0.3, 1/upper: 0.9, shape: 1}
    beta-income:
    - {family: finite-range, weight: 0.5, 1/upper: 0.1, shape: 5}
    - {family: finite-range, weight: 0.5, 1/upper: 0.2, shape: 10}
    exponential-0.7:
    - {family: exponential, rate: 0.7}
    exponential-0.8:
    - {family: exponential, rate: 0.8}
  truncations:
    narrow:
      rates: [0.001, 100]
      shapes: [0.1, 100]
    wide:
      rates: [1.0e-06, 1000]
      shapes: [0.001, 100000000.0]
  boxes: [1.03, 1.1, 1.3, 2]
  tables:
    table-2.1:
      population: pareto-common
      shared: [shape]
      report: {a1: '1/scale[1]', a2: '1/scale[2]', b: 'shape[1]', p1: 'weight[1]'}
      sizes: [30, 50, 100]
      labels: [failures-labelled, fixed-groups, unlabelled]
      estimators: [mle, bayes, moments, spacings]
    table-2.2:
      population: pareto
      report: {a1: '1/scale[1]', a2: '1/scale[2]', b1: 'shape[1]', b2: 'shape[2]',
        p1: 'weight[1]'}
      sizes: [30, 50, 100]
      schemes:
      - {time: 30}
      - {time: 100}
      labels: [failures-labelled, fixed-groups]
      estimators: [mle, bayes]
    table-2.3:
      population: pareto
      report: {a1: '1/scale[1]', a2: '1/scale[2]', b1: 'shape[1]', b2: 'shape[2]',
        p1: 'weight[1]'}
      sizes: [30, 50, 100]
      schemes:
      - {time: 30}
      - {time: 100}
      estimators: [mle, bayes]
    table-2.4:
      population: pareto
      report: {a1: '1/scale[1]', a2: '1/scale[2]', b1: 'shape[1]', b2: 'shape[2]',
        p1: 'weight[1]'}
      schemes:
      - failures: 10
        sizes: [30]
      - failures: 30
        sizes: [30, 50]
      - failures: 50
        sizes: [50]
      - failures: 60
        sizes: [100]
      - failures: 100
        sizes: [100]
      estimators: [mle, bayes]
    table-3.1:
      population: beta
      report: {c1: '1/upper[1]', c2: '1/upper[2]', d1: 'shape[1]', d2: 'shape[2]',
        p1: 'weight[1]'}
      sizes: [30, 50, 100]
      labels: [failures-labelled, fixed-groups, unlabelled]
      estimators: [mle, bayes, moments, spacings]
    table-3.2:
      population: beta
      report: {c1: '1/upper[1]', c2: '1/upper[2]', d1: 'shape[1]', d2: 'shape[2]',
        p1: 'weight[1]'}
      sizes: [30, 50, 100]
      schemes:
      - {time: 15}
      - {time: 19}
      labels: [failures-labelled, fixed-groups]
      estimators: [mle, bayes]
    table-3.3:
      population: beta
      report: {c1: '1/upper[1]', c2: '1/upper[2]', d1: 'shape[1]', d2: 'shape[2]',
        p1: 'weight[1]'}
      sizes: [30, 50, 100]
      schemes:
      - {time: 15}
      - {time: 19}
      estimators: [mle, bayes]
    table-3.4:
      population: beta
      report: {c1: '1/upper[1]', c2: '1/upper[2]', d1: 'shape[1]', d2: 'shape[2]',
        p1: 'weight[1]'}
      schemes:
      - failures: 10
        sizes: [30]
      - failures: 30
        sizes: [30, 50]
      - failures: 50
        sizes: [50]
      - failures: 60
        sizes: [100]
      - failures: 100
        sizes: [100]
      estimators: [mle, bayes]
    table-5.1:
      population: exponential-0.7
      report: {lambda: rate}
      sizes: [30, 50, 100]
      schemes:
      - {time: 30}
      - {time: 100}
    table-5.2:
      population: exponential-0.7
      report: {lambda: rate}
      schemes:
      - failures: 10
        sizes: [30]
      - failures: 30
        sizes: [30, 50]
      - failures: 50
        sizes: [50]
      - failures: 60
        sizes: [100]
      - failures: 100
        sizes: [100]
    table-5.3:
      population: pareto-single
      report: {a: 1/scale, b: shape}
      sizes: [30, 50, 100]
      schemes:
      - {time: 30}
      - {time: 100}
    table-5.4:
      population: pareto-single
      report: {a: 1/scale, b: shape}
      schemes:
      - failures: 10
        sizes: [30]
      - failures: 30
        sizes: [30, 50]
      - failures: 50
        sizes: [50]
      - failures: 60
        sizes: [100]
      - failures: 100
        sizes: [100]
    table-5.5:
      population: pareto-stress
      report: {a3: '1/scale[1]', a4: '1/scale[2]', b3: 'shape[1]', b4: 'shape[2]',
        p3: 'weight[1]'}
      sizes: [30, 50, 100]
      schemes:
      - {time: 30}
      - {time: 100}
      labels: [failures-labelled, fixed-groups]
    table-5.6:
      population: pareto-stress
      report: {a3: '1/scale[1]', a4: '1/scale[2]', b3: 'shape[1]', b4: 'shape[2]',
        p3: 'weight[1]'}
      sizes: [30, 50, 100]
      schemes:
      - {time: 30}
      - {time: 100}
    table-5.7:
      population: pareto-stress
      report: {a3: '1/scale[1]', a4: '1/scale[2]', b3: 'shape[1]', b4: 'shape[2]',
        p3: 'weight[1]'}
      schemes:
      - failures: 10
        sizes: [30]
      - failures: 30
        sizes: [30, 50]
      - failures: 50
        sizes: [50]
      - failures: 60
        sizes: [100]
      - failures: 100
        sizes: [100]
    table-5.8:
      population: pareto
      stress: exponential-0.7
      sizes: [30, 50, 100]
      labels: [failures-labelled, unlabelled]
    table-5.9:
      population: pareto
      stress: pareto-single
      sizes: [30, 50, 100]
      labels: [failures-labelled, unlabelled]
    table-5.10:
      population: pareto
      stress: pareto-stress
      sizes: [30, 50, 100]
      labels: [failures-labelled, unlabelled]
    table-5.12:
      population: exponential-0.8
      report: {lambda: rate}
      sizes: [30, 50, 100]
      schemes:
      - {time: 30}
      - {time: 100}
    table-5.13:
      population: exponential-0.8
      report: {lambda: rate}
      schemes:
      - failures: 10
        sizes: [30]
      - failures: 30
        sizes: [30, 50]
      - failures: 50
        sizes: [50]
      - failures: 60
        sizes: [100]
      - failures: 100
        sizes: [100]
    table-5.14:
      population: beta-single
      report: {c: 1/upper, d: shape}
      sizes: [30, 50, 100]
      schemes:
      - {time: 30}
      - {time: 100}
    table-5.15:
      population: beta-single
      report: {c: 1/upper, d: shape}
      schemes:
      - failures: 10
        sizes: [30]
      - failures: 30
        sizes: [30, 50]
      - failures: 50
        sizes: [50]
      - failures: 60
        sizes: [100]
      - failures: 100
        sizes: [100]
    table-5.16:
      population: beta-stress
      report: {c3: '1/upper[1]', c4: '1/upper[2]', d3: 'shape[1]', d4: 'shape[2]',
        p3: 'weight[1]'}
      sizes: [30, 50, 100]
      schemes:
      - {time: 19}
      labels: [failures-labelled, fixed-groups]
    table-5.17:
      population: beta
      stress: exponential-0.8
      sizes: [30, 50, 100]
      labels: [failures-labelled, unlabelled]
    table-5.18:
      population: beta
      stress: beta-single
      sizes: [30, 50, 100]
      labels: [failures-labelled, unlabelled]
    table-5.19:
      population: beta
      stress: beta-stress
      sizes: [30, 50, 100]
      labels: [failures-labelled, unlabelled]
    table-6.1:
      population: pareto-income
      report: {a1: '1/scale[1]', a2: '1/scale[2]', b1: 'shape[1]', b2: 'shape[2]',
        p1: 'weight[1]'}
      sizes: [30, 50, 100]
      labels: [failures-labelled, fixed-groups, unlabelled]
    table-6.2:
      population: pareto-income
      report: {a1: '1/scale[1]', a2: '1/scale[2]', b1: 'shape[1]', b2: 'shape[2]',
        p1: 'weight[1]'}
      sizes: [30, 50, 100]
      schemes:
      - {time: 30}
      - {time: 50}
      - {time: 100}
      labels: [failures-labelled, fixed-groups]
    table-6.3:
      population: pareto-income
      report: {a1: '1/scale[1]', a2: '1/scale[2]', b1: 'shape[1]', b2: 'shape[2]',
        p1: 'weight[1]'}
      sizes: [30, 50, 100]
      schemes:
      - {time: 30}
      - {time: 50}
      - {time: 100}
    table-6.4:
      population: pareto-close
      report: {a1: '1/scale[1]', a2: '1/scale[2]', b1: 'shape[1]', b2: 'shape[2]',
        p1: 'weight[1]'}
      sizes: [30, 50, 100]
      labels: [failures-labelled, fixed-groups, unlabelled]
    table-6.5:
      population: pareto-close
      report: {a1: '1/scale[1]', a2: '1/scale[2]', b1: 'shape[1]', b2: 'shape[2]',
        p1: 'weight[1]'}
      sizes: [30, 50, 100]
      schemes:
      - {time: 0.05}
      - {time: 0.1}
      labels: [failures-labelled, fixed-groups]
    table-6.6:
      population: pareto-close
      report: {a1: '1/scale[1]', a2: '1/scale[2]', b1: 'shape[1]', b2: 'shape[2]',
        p1: 'weight[1]'}
      sizes: [30, 50, 100]
      schemes:
      - {time: 0.05}
      - {time: 0.1}
    table-6.13:
      population: beta-income
      report: {c1: '1/upper[1]', c2: '1/upper[2]', d1: 'shape[1]', d2: 'shape[2]',
        p1: 'weight[1]'}
      sizes: [30, 50, 100]
      labels: [failures-labelled, fixed-groups, unlabelled]
    table-6.14:
      population: beta-income
      report: {c1: '1/upper[1]', c2: '1/upper[2]', d1: 'shape[1]', d2: 'shape[2]',
        p1: 'weight[1]'}
      sizes: [30, 50, 100]
      schemes:
      - {time: 15}
      - {time: 19}
      labels: [failures-labelled, fixed-groups]
    table-6.15:
      population: beta-income
      report: {c1: '1/upper[1]', c2: '1/upper[2]', d1: 'shape[1]', d2: 'shape[2]',
        p1: 'weight[1]'}
      sizes: [30, 50, 100]
      schemes:
      - {time: 15}
      - {time: 19}
