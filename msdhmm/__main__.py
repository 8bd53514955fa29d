import sys

from msdhmm.cli.main import main

sys.exit(main())
