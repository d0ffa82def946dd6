/* Return the energy of `out`. */
KERNEL double NAME(flatten)(const real *band, const real *taper_down, const real *taper_across,
                            real *out, index_t h, index_t w, index_t out_w)
{
    double magnitude = 0, energy = 0;
    for (index_t y = 0; y < h; y++) {
        real sum = 0;
#pragma omp simd reduction(+ : sum)
        for (index_t x = 0; x < w; x++) sum += MATH(fabs)(band[y * w + x]);
        magnitude += sum / (double)(h * w);
    }
    const real knee = 4 * magnitude * magnitude + 1e-30;
    for (index_t y = 0; y < h; y++) {
        real sum = 0;
#pragma omp simd reduction(+ : sum)
        for (index_t x = 0; x < w; x++) {
            const real b = band[y * w + x];
            const real flat = taper_down[y] * taper_across[x] * b / MATH(sqrt)(b * b + knee);
            out[y * out_w + x] = flat;
            sum += flat * flat;
        }
        energy += sum;
    }
    return energy;
}

KERNEL void NAME(cross_spectrum)(const real *restrict a, const real *restrict b,
                                 real *restrict out, index_t count)
{
    for (index_t i = 0; i < 2 * count; i += 2) {
        out[i] = a[i] * b[i] + a[i + 1] * b[i + 1];
        out[i + 1] = a[i] * b[i + 1] - a[i + 1] * b[i];
    }
}

/* Return the index of the first largest value; `energy` receives the sum of squares. */
KERNEL index_t NAME(summit)(const real *surface, double *energy, index_t h, index_t w)
{
    index_t best = 0;
    *energy = 0;
    for (index_t y = 0; y < h; y++) {
        const real *row = surface + y * w;
        real sum = 0, highest = row[0];
#pragma omp simd reduction(+ : sum) reduction(max : highest)
        for (index_t x = 0; x < w; x++) {
            sum += row[x] * row[x];
            highest = GREATER(highest, row[x]);
        }
        *energy += sum;
        if (highest > surface[best])
            for (best = y * w; surface[best] < highest; best++) continue;
    }
    return best;
}

/* results: the mean and standard deviation of an h x w part of an image. */
KERNEL void NAME(moments)(const real *corner, double *results, index_t h, index_t w,
                          index_t stride)
{
    double sum = 0, squares = 0;
    for (index_t y = 0; y < h; y++) {
#pragma omp simd reduction(+ : sum, squares)
        for (index_t x = 0; x < w; x++) {
            const double value = corner[y * stride + x];
            sum += value;
            squares += value * value;
        }
    }
    results[0] = sum / (h * w);
    results[1] = sqrt(GREATER(squares / (h * w) - results[0] * results[0], 0));
}
