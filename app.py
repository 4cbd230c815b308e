"""Run Citytide from a checkout: `python app.py …` is the same as `citytide …`."""

from dashboard.cli import main

if __name__ == "__main__":
    main()
