title: A mixed Weibull by least squares
description: doi:10.1631/jzus.2007.A0501, 2007. Our copy has no title or authors, so this title is ours
name: The relay paper (2007)
about: The paper estimates a Weibull mixture by Bayes' theorem and least squares, and applies the method to ten relays.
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
