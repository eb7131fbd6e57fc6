# The same tunnel, with a gyro on offer. One azimuth takes half an hour.
#
#   adjust plan networks/breakthrough-gyro.yaml --pair FaceW FaceE --direction 0 --budget 1500
name: Breakthrough, with a gyro
include: breakthrough.yaml
setup_errors: shared
sigmas: {azimuths: 0.7 mgon}
azimuths:
  - {from: W3, to: W2, cost: 30}
  - {from: W5, to: W4, cost: 30}
  - {from: E3, to: E2, cost: 30}
  - {from: E5, to: E4, cost: 30}
