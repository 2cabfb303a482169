format: 1
description: Noise of σ = 0.1 m on every distance reading, and no other fault.
sonar: {noise: 0.1}
lidar: {noise: 0.1}
infrared: {noise: 0.1}
