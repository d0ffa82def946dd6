/* Filters and resampling of single images. Beyond its edge an image repeats its last pixel. */
#include "kernels.h"

#define BAND_RADIUS 5

#define TEMPLATE "imaging.inc"
#include "both_precisions.h"

#define ft_halve(...) BY_PRECISION(halve, __VA_ARGS__)
#define ft_band_pass(...) BY_PRECISION(band_pass, __VA_ARGS__)
#define ft_resample(...) BY_PRECISION(resample, __VA_ARGS__)
#define ft_load_tile(...) BY_PRECISION(load_tile, __VA_ARGS__)
