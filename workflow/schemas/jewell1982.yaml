title: Mixtures of exponential distributions
description: Nicholas P. Jewell, Annals of Statistics, 1982
name: Jewell (1982)
about: >-
  The paper proves that the maximum-likelihood mixing distribution is unique, finite and consistent, and computes it by
  EM for simulated samples.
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
