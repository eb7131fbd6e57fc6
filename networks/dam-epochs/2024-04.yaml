# The first of four simulated epochs. The crest bends downstream as the lake fills each autumn, and
# the pillar R4 creeps.
#
#   adjust compare networks/dam-epochs/*.yaml --axis 100 --warning 5mm --alarm 10mm
name: Arch dam
date: 2024-04-16
include: ../dam-monitoring.yaml
