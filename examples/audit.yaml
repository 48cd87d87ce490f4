name: manuscript
papers: []
mock_papers: 0
datasets:
  pumps: {file: examples/pumps.csv, printed: examples/pumps-printed.csv}
designs:
  study:
    population: [{family: weibull, scale: 100, shape: 2}]
    sizes: [20, 50, 100, 200, 500]
    replicates: 1000
    printed: examples/study-printed.csv
