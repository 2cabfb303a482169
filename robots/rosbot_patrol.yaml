format: 1
description: A ROSbot 2R with no pose device, whose simulated battery lasts only minutes.
extends: rosbot
devices:
  pose: null
backends:
  sim:
    devices:
      battery: {standing_time: 9 min, driving_time: 7 min, charging_time: 90 s}
