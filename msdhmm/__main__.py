import sys

from msdhmm.cli.main import main

if __name__ == "__main__":  # a local cluster's workers import this file too
    sys.exit(main())
