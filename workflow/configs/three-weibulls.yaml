# A design of your own, and no paper: lifemix reproduce --config workflow/configs/three-weibulls.yaml
name: three-weibulls
papers: []
designs:
  progressive:
    population:
      - {family: weibull, weight: 0.2, scale: 10, shape: 1.5}
      - {family: weibull, weight: 0.5, scale: 60, shape: 5}
      - {family: weibull, weight: 0.3, scale: 150, shape: 8}
    sizes: [100, 300]
    schemes: [{withdraw: [5, 5, 5, 5]}]  # five running units leave at each of the first four failures
    estimators: [mle, spacings]
    replicates: 40
