import sys

from lifemix.pipeline.launch import main

sys.exit(main(sys.argv[1:]))
