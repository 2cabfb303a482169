format: 1
description: A Pioneer 3-AT whose simulated battery lasts only minutes.
extends: pioneer3at
backends:
  sim:
    devices:
      power: {standing_time: 9 min, driving_time: 7 min, charging_time: 90 s}
