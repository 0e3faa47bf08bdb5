"""`python -m pumpanalytics`."""

from pumpanalytics.cli import main

if __name__ == "__main__":
    main()
