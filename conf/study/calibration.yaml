# Every estimator and test, in a design where it is valid
title: Calibration
studies: [calibration/*]
reps: 2000
