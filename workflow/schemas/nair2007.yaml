title: On finite mixture of Pareto and beta distributions
description: Maya T. Nair, PhD thesis, Cochin University of Science and Technology, 2007
name: Nair (2007)
about: >-
  The thesis derives estimators for two mixtures, simulates them, and applies them to lifetimes, to stress and strength,
  and to incomes.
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
      pareto: {$ref: "#/properties/nair2007/$defs/examples", items: {properties: {parameters: {required: [p1, a1, a2, b1, b2]}}}}
      beta: {$ref: "#/properties/nair2007/$defs/examples", items: {properties: {parameters: {required: [p1, c1, c2, d1, d2]}}}}
  populations: {type: object, additionalProperties: {$ref: "#/$defs/population"}}
  boxes: {$ref: "#/$defs/boxes"}
  truncations:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      required: [rates, shapes]
      properties: {rates: {$ref: "#/properties/nair2007/$defs/ends"}, shapes: {$ref: "#/properties/nair2007/$defs/ends"}}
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
        properties: {leukaemia: {$ref: "#/properties/nair2007/$defs/prediction"}, cancer: {$ref: "#/properties/nair2007/$defs/prediction"}}
      conjugate:
        type: object
        additionalProperties: false
        properties: {leukaemia: {$ref: "#/properties/nair2007/$defs/conjugate"}, cancer: {$ref: "#/properties/nair2007/$defs/conjugate"}}
$defs:
  conjugate:
    type: object
    propertyNames: {enum: [known_rates, weight, shape, rate]}
    additionalProperties: {type: array, minItems: 2, maxItems: 2, items: {$ref: "#/$defs/positive"}}
  prediction:
    type: object
    additionalProperties: false
    properties:
      censoring_time: {$ref: "#/$defs/positive"}
      future: {type: integer, minimum: 1}
      time: {$ref: "#/$defs/positive"}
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
  ends: {$ref: "#/$defs/positives", minItems: 2, maxItems: 2}
