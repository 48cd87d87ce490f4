title: Bayesian prediction under a mixture of two-component Gompertz lifetime model
description: Zeinhum F. Jaheen, 2003
name: Jaheen (2003)
about: >-
  The paper derives Bayesian bounds for future failures from a censored sample, and tries them on an example and in a
  simulation.
type: object
additionalProperties: false
properties:
  prior: {$ref: "#/properties/jaheen2003/$defs/gompertz_prior"}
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
    additionalProperties: {$ref: "#/properties/jaheen2003/$defs/gompertz_prior"}
  replicates: {$ref: "#/$defs/few"}
  other_replicates: {$ref: "#/$defs/few"}
$defs:
  gompertz_prior:
    type: object
    additionalProperties: false
    required: [a, b, gamma1, gamma2]
    properties:
      a: {$ref: "#/$defs/positive"}
      b: {$ref: "#/$defs/positive"}
      gamma1: {$ref: "#/$defs/positive"}
      gamma2: {$ref: "#/$defs/positive"}
