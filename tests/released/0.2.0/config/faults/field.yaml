format: 1
description: What sensors, wheels and radios do to a robot outside the simulator.
sonar: {noise: 1 cm, relative_noise: 1%, missing: 3%}
lidar: {noise: 1 cm, relative_noise: 1%, missing: 3%}
infrared: {relative_noise: 5%}
base: {radius_error: 2%, delay_ticks: 1}
gyro: {bias: 0.1 deg/s}
pose: {noise: 3 mm, yaw_noise: 1 deg}
tracker: {noise: 1 mm}
camera: {gain: [0.45, 1.4], tint: 10%, noise: 6, blur: 1, shadow: 50%, dropped: 10%}
radio: {lost: 20%, doubled: 5%, delay: 0.5 s}
rfid: {noise: 2 dB}
