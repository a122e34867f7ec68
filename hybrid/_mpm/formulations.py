"""The formulations by name."""

from hybrid._mpm import paper, tight

BUILDERS = {"paper": paper.build, "tight": tight.build}
