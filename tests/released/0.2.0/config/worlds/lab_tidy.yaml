format: 1
extends: lab
description: The lab, which seeds vary without adding decoys.
vary: {decoys: null}
