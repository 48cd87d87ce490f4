# The same pins as `make`, for conda users. Add the project itself with: pip install --no-deps -e .
name: lifemix
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements/lock.txt
