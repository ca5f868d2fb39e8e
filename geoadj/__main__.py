"""`python -m geoadj`."""

from geoadj.cli.main import run

run()
