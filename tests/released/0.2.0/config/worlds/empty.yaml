format: 1
description: An endless bare floor.
