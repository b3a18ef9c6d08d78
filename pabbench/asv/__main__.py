"""`python -m pabbench.asv`, in a plugin's folder, lets asv install this copy of pabbench."""

from pathlib import Path

from pabbench._scaffold.wheel import provide_for_asv

print(provide_for_asv(Path.cwd()))
