"""`python -m lifemix.pipeline`: run the pipeline through the launcher."""

import sys

from lifemix.interrupts import end_quietly

end_quietly()

from lifemix.pipeline.launch import main  # noqa: E402 (the signals come first)

sys.exit(main(sys.argv[1:]))
