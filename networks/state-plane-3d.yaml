# A simulated 3D network in a state plane CRS: total-station sights and GNSS vectors.
# Every length is in US survey feet.
name: Site control in Colorado Central
crs: EPSG:2232
length_unit: us_ft
geoid_height: -49
angle_unit: dms
sigmas:
  directions: 1 arcsec
  zenith_angles: 2 arcsec
  slope_distances: 2 mm
  vectors: 5 mm
points:
  - {name: CP1, east: 2684251.142, north: 1387864.606, height: 9460.434, fixed: true}
  - {name: CP2, east: 2689086.270, north: 1392777.535, height: 9371.888, fixed: true}
directions:
  - [CP1, 101, 14-06-40.7]
  - [CP1, 102, 91-31-13.2]
  - [CP1, 103, 52-56-53.2]
  - [101, 102, 183-24-36.0]
  - [101, 103, 141-00-02.7]
  - [101, CP1, 234-13-13.0]
  - [102, 103, 126-15-57.8]
  - [102, CP1, 31-50-48.3]
  - [102, 101, 83-37-40.1]
  - [103, CP2, 194-27-44.6]
  - [103, 101, 81-19-35.5]
  - [103, 102, 346-22-24.4]
  - [103, CP1, 33-22-57.0]
slope_distances:  # from, to, value, sigma, instrument_height, target_height
  - [CP1, 101, 2701.069, null, 5.10, 6.00]
  - [CP1, 102, 2662.393, null, 5.10, 6.00]
  - [101, 102, 3360.352, null, 5.10, 6.00]
  - [101, 103, 2277.376, null, 5.10, 6.00]
  - [102, 103, 2282.892, null, 5.10, 6.00]
  - [103, CP2, 3366.381, null, 5.10, 6.00]
  - [CP1, 103, 3629.230, null, 5.10, 6.00]
zenith_angles:
  - [CP1, 101, 93-21-18.1, null, 5.10, 6.00]
  - [CP1, 102, 87-38-00.5, null, 5.10, 6.00]
  - [101, 102, 85-24-48.1, null, 5.10, 6.00]
  - [101, 103, 89-55-27.6, null, 5.10, 6.00]
  - [102, 103, 96-39-54.8, null, 5.10, 6.00]
  - [103, CP2, 88-49-46.0, null, 5.10, 6.00]
  - [CP1, 103, 92-27-46.2, null, 5.10, 6.00]
vectors:  # east, north and up in the horizon of the first point
  - [CP1, 103, 2893.770, 2184.714, -156.955]
  - [CP2, 101, -4120.165, -2358.299, -70.854]
  - [CP2, 102, -2118.957, -5044.339, 196.979]
