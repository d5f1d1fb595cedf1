"""Check that no struct, union or enum tag is defined twice in the C files that are named."""

import re
import sys
from collections import defaultdict
from pathlib import Path

DEFINITION = re.compile(r"\b(?:struct|union|enum)\s+(\w+)\s*\{")

places: dict[str, list[str]] = defaultdict(list)
for path in sys.argv[1:]:
    for tag in DEFINITION.findall(Path(path).read_text()):
        places[tag].append(path)
sys.exit("\n".join(f"the tag {tag} is defined in {' and '.join(paths)}"
                   for tag, paths in sorted(places.items()) if len(paths) > 1) or None)
