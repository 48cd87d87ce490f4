$schema: https://json-schema.org/draft/2020-12/schema
description: A lifemix run. config.yaml explains each key and holds its default.
type: object
additionalProperties: false
properties:
  format: {const: 1}
  name:
    description: letters, digits, "-" and "_", and not "reference"
    type: string
    pattern: "^(?!reference$)[A-Za-z0-9][A-Za-z0-9_-]*$"
  output:
    description: a folder without braces in its name, other than results/reference
    type: [string, "null"]
    pattern: "^(?!(.*/)?results/reference/?$)[^{}]+$"
  seed: {type: integer, minimum: 0}
  papers: {type: array, uniqueItems: true, items: {enum: [relays2007, jewell1982, caroni2009, jaheen2003, nair2007]}}
  data_dir: {type: string}
  mock_papers: {type: integer, minimum: 0}
  claim: {type: [string, "null"]}
  chunk: {type: integer, minimum: 1}
  download: {type: boolean}
  simulation:
    type: object
    additionalProperties: false
    properties:
      replicates: {$ref: "#/$defs/few"}
      sampler_replicates: {type: integer, minimum: 3}
      starts: {type: integer, minimum: 1}
  designs:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties:
      $ref: "#/$defs/design"
      properties: {population: {$ref: "#/$defs/population"}, stress: {$ref: "#/$defs/population"}}
  datasets:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties:
      type: object
      additionalProperties: false
      required: [file]
      properties:
        file: &text {type: string, minLength: 1}
        family: {type: [string, array], items: *text, minItems: 1}
        components: {type: [integer, string]}
        cure: {type: boolean}
        frailty: *text
        zero: *text
        covariates: {type: array, items: *text}
        ignore_labels: {type: boolean}
        method: {enum: [mle, em, spacings, moments, bayes]}
        priors: {type: array, items: *text}
        starts: {type: integer, minimum: 1}
        replicates: {$ref: "#/$defs/replicates"}
        by: *text
        at: {type: array, items: {type: number, minimum: 0}}
        stress: *text
        lorenz: {type: boolean}
        time: *text
        lower: *text
        upper: *text
        start: *text
        end: *text
        event: *text
        censored: *text
        count: *text
        entry: *text
        label: *text
        blank: *text
        as_of: *text
        decimal: *text
        dates: *text
        encoding: *text
        sheet: {type: [string, integer]}
        failed: {type: [string, number, boolean, array]}
        first_inspection: {$ref: "#/$defs/positive"}

  relays2007:
    type: object
    additionalProperties: false
    properties:
      start:
        type: array
        minItems: 1
        sumsToOne: weight
        items:
          type: object
          additionalProperties: false
          required: [weight, scale, shape]
          properties:
            weight: {$ref: "#/$defs/share"}
            scale: {$ref: "#/$defs/positive"}
            shape: {$ref: "#/$defs/positive"}
      positions: {$ref: "#/$defs/choices", items: {enum: [drop-last, median-ranks]}}
      estimates: {$ref: "#/$defs/choices", items: {enum: [least-squares, maximiser]}}
      distances: {$ref: "#/$defs/distances"}
      bootstrap: {$ref: "#/$defs/replicates"}

  jewell1982:
    type: object
    additionalProperties: false
    properties:
      populations:
        type: object
        propertyNames: {$ref: "#/$defs/name"}
        additionalProperties:
          type: object
          additionalProperties: false
          required: [sizes]
          oneOf: [{required: [rates, weights]}, {required: [weibull_shape]}]
          description: either rates and weights, or weibull_shape
          sameLength: [rates, weights]
          properties:
            rates: {type: array, minItems: 1, items: {$ref: "#/$defs/positive"}}
            weights: {type: array, minItems: 1, items: {$ref: "#/$defs/share"}}
            weibull_shape: {type: number, minimum: 0.2, maximum: 1}
            sizes: {$ref: "#/$defs/sizes"}
      solvers: {$ref: "#/$defs/choices", items: {enum: [newton, em]}}
      replicates: {$ref: "#/$defs/few"}
      em_replicates: {$ref: "#/$defs/few"}
      em_tolerance: {type: number, exclusiveMinimum: 0, maximum: 0.1}
      convergence:
        type: object
        additionalProperties: false
        properties:
          sizes: {$ref: "#/$defs/sizes", minItems: 2}
          replicates: {$ref: "#/$defs/few"}

  caroni2009:
    type: object
    additionalProperties: false
    properties:
      circuit_boards:
        type: object
        additionalProperties: false
        properties:
          file: {type: string, pattern: "^[^/{}]+$", description: a file's name without a folder}
          url: {type: string, pattern: "^https?://", description: an http or https address}
          sha256: {type: string, pattern: "^[0-9a-f]{64}$", description: 64 hexadecimal digits}
      stand_in:
        type: array
        minItems: 1
        items:
          type: object
          additionalProperties: false
          required: [RH, units, hours, log_scale, log_shape, log_mean]
          properties:
            RH: {$ref: "#/$defs/positive"}
            units: {$ref: "#/$defs/few"}
            hours: {$ref: "#/$defs/positive"}
            log_scale: {type: number}
            log_shape: {type: number}
            log_mean: {type: number}
      likelihoods: {$ref: "#/$defs/choices", items: {enum: [intervals, midpoints]}}
      standard_errors: {$ref: "#/$defs/choices", items: {enum: [outer-product, observed]}}
      humidity:
        type: object
        additionalProperties: false
        properties: {mean: {type: string}, scale: {type: string}, shape: {type: string}}
      cord:
        type: object
        additionalProperties: false
        properties:
          parameters:
            type: object
            additionalProperties: false
            properties:
              mean: {$ref: "#/$defs/positive"}
              scale: {$ref: "#/$defs/positive"}
              shape: {$ref: "#/$defs/positive"}
              background_scale: {$ref: "#/$defs/positive"}
              background_shape: {$ref: "#/$defs/positive"}
          units: {type: integer, minimum: 10}
          replicates: {$ref: "#/$defs/few"}

  jaheen2003:
    type: object
    additionalProperties: false
    properties:
      prior: {$ref: "#/$defs/gompertz_prior"}
      supports: {$ref: "#/$defs/choices", items: {enum: [above-one, from-zero]}}
      example:
        type: object
        additionalProperties: false
        properties: {future: {type: integer, minimum: 1}, level: {$ref: "#/$defs/chance"}}
      draws: {$ref: "#/$defs/choices", items: {enum: [fixed, drawn]}}
      parameters:
        type: object
        additionalProperties: false
        properties: {p: {$ref: "#/$defs/chance"}, lambda1: {$ref: "#/$defs/positive"}, lambda2: {$ref: "#/$defs/positive"}}
      censoring_time: {$ref: "#/$defs/positive"}
      sizes:
        $ref: "#/$defs/choices"
        items:
          type: object
          additionalProperties: false
          required: [n, m]
          properties: {n: {type: integer, minimum: 1, maximum: 999}, m: {$ref: "#/$defs/sizes"}}
      levels: {$ref: "#/$defs/choices", items: {$ref: "#/$defs/chance"}}
      other_priors:
        type: object
        propertyNames: {$ref: "#/$defs/name"}
        additionalProperties: {$ref: "#/$defs/gompertz_prior"}
      replicates: {$ref: "#/$defs/few"}
      other_replicates: {$ref: "#/$defs/few"}

  nair2007:
    type: object
    additionalProperties: false
    properties:
      labels: {$ref: "#/$defs/choices", items: {enum: [failures-labelled, all-labelled, unlabelled]}}
      censoring:
        type: object
        additionalProperties: false
        properties:
          housing: {$ref: "#/$defs/positives"}
          food: {$ref: "#/$defs/positives"}
          other: {$ref: "#/$defs/positives"}
          service: {$ref: "#/$defs/positives"}
      distances: {$ref: "#/$defs/distances"}
      distance_samples: {$ref: "#/$defs/choices", items: {enum: [complete, censored]}}
      critical_values: {$ref: "#/$defs/choices", items: {enum: [exact, large-sample]}}
      bootstrap: {$ref: "#/$defs/replicates"}
      bootstrap_starts: {type: integer, minimum: 1}
      interval_replicates: {$ref: "#/$defs/replicates"}
      ageing:
        type: object
        additionalProperties: false
        properties:
          pareto: {$ref: "#/$defs/examples", items: {properties: {parameters: {required: [p1, a1, a2, b1, b2]}}}}
          beta: {$ref: "#/$defs/examples", items: {properties: {parameters: {required: [p1, c1, c2, d1, d2]}}}}
      populations: {type: object, additionalProperties: {$ref: "#/$defs/population"}}
      boxes: {$ref: "#/$defs/boxes"}
      truncations:
        type: object
        additionalProperties:
          type: object
          additionalProperties: false
          required: [rates, shapes]
          properties: {rates: {$ref: "#/$defs/ends"}, shapes: {$ref: "#/$defs/ends"}}
      tables:
        type: object
        propertyNames: {$ref: "#/$defs/name"}
        additionalProperties:
          $ref: "#/$defs/design"
          properties: {population: {type: string}, stress: {type: string}}
      bayes:
        type: object
        additionalProperties: false
        properties:
          least:
            type: object
            additionalProperties: false
            properties:
              leukaemia: {$ref: "#/$defs/positives", minItems: 2}
              cancer: {$ref: "#/$defs/positives", minItems: 2}
          most: {$ref: "#/$defs/positive"}
          predictions:
            type: object
            additionalProperties: false
            properties: {leukaemia: {$ref: "#/$defs/prediction"}, cancer: {$ref: "#/$defs/prediction"}}

$defs:
  choices: {type: array, minItems: 1, uniqueItems: true}
  distances: {$ref: "#/$defs/choices", items: {enum: [two-sided, upper-step, median-ranks]}}
  chance: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  gompertz_prior:
    type: object
    additionalProperties: false
    required: [a, b, gamma1, gamma2]
    properties:
      a: {$ref: "#/$defs/positive"}
      b: {$ref: "#/$defs/positive"}
      gamma1: {$ref: "#/$defs/positive"}
      gamma2: {$ref: "#/$defs/positive"}
  prediction:
    type: object
    additionalProperties: false
    properties:
      censoring_time: {$ref: "#/$defs/positive"}
      future: {type: integer, minimum: 1}
      time: {$ref: "#/$defs/positive"}
  design:
    type: object
    additionalProperties: false
    required: [population]
    properties:
      population: true
      stress: true
      shared: {type: array, items: {type: string}}
      report: {type: object, propertyNames: {$ref: "#/$defs/name"}, additionalProperties: {type: string}}
      sizes: {$ref: "#/$defs/sizes"}
      schemes:
        $ref: "#/$defs/choices"
        items:
          type: object
          additionalProperties: false
          properties:
            time: {$ref: "#/$defs/positive"}
            failures: {type: integer, minimum: 1}
            withdraw: {type: [integer, array], minimum: 0, items: {type: integer, minimum: 0}}
            stop: {enum: [first, last]}
            sizes: {$ref: "#/$defs/sizes"}
      labels: {$ref: "#/$defs/choices", items: {enum: [unlabelled, failures-labelled, all-labelled, fixed-groups]}}
      estimators: {$ref: "#/$defs/choices", items: {enum: [mle, em, spacings, moments, bayes]}}
      boxes: {$ref: "#/$defs/boxes"}
      priors: {type: object, additionalProperties: {type: object, additionalProperties: {type: string}}}
      replicates: {$ref: "#/$defs/few"}
      sampler_replicates: {type: integer, minimum: 3}
      starts: {type: integer, minimum: 1}
  population:
    type: array
    minItems: 1
    items:
      type: object
      required: [family]
      properties: {family: {type: string}, weight: {$ref: "#/$defs/share"}}
      additionalProperties: {type: number}
  boxes: {type: array, uniqueItems: true, items: {type: number, exclusiveMinimum: 1, maximum: 3}}
  ends: {$ref: "#/$defs/positives", minItems: 2, maxItems: 2}
  examples:
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [until, parameters]
      properties:
        until: {$ref: "#/$defs/positive"}
        parameters: {type: object, additionalProperties: {$ref: "#/$defs/positive"}}
  few: {type: integer, minimum: 5}
  name: {type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9_.-]*$", description: 'letters, digits, ".", "-" and "_"'}
  sizes: {$ref: "#/$defs/choices", items: {type: integer, minimum: 2}}
  positive: {type: number, exclusiveMinimum: 0}
  positives: {$ref: "#/$defs/choices", items: {$ref: "#/$defs/positive"}}
  replicates: {type: integer, minimum: 19}
  share: {type: number, exclusiveMinimum: 0, maximum: 1}
