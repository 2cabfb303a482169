format: 1
description: A Pioneer 3-AT learns a route through a warehouse, and steers along it by noisy RFID.
world: warehouse
robots:
  pioneer3at: {tree: warehouse}
time_limit: 600 s
goal:
  reach: {place: target, within: 0.3}
