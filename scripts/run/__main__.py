import sys

from scripts.run.launch import main

sys.exit(main(sys.argv[1:]))
