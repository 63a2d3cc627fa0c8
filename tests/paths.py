"""Where the tests find their data."""

from pathlib import Path

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
# SENAMHI's own files may not be redistributed, so they lie beside the checkout, if anywhere.
SENAMHI = ROOT.parent / "shared" / "senamhi"
