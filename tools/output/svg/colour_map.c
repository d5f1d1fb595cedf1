#include "tools/output/svg/colour_map.h"

#include <math.h>

enum {
    BAR_ROOM = 84,
    BAR_WIDTH = 14,
    BAR_STEPS = 64
};

/* From pale to dark, so that it survives printing in grey. */
static void fill(struct figure *figure, struct box box, double part)
{
    static const double stops[][3] = {
        {250, 248, 215}, {165, 216, 190}, {62, 165, 192}, {38, 92, 165}, {16, 30, 90}};
    double along = 3.999 * fmin(fmax(part, 0), 1), rest = along - floor(along);
    const double *from = stops[(int)along], *to = stops[(int)along + 1];
    char colour[8] = "#";
    for (int channel = 0; channel < 3; channel++)
        snprintf(colour + 1 + 2 * channel, 3, "%02x",
                 (unsigned char)(from[channel] + rest * (to[channel] - from[channel])));
    /* Overlapping hides the seams. */
    box.width += 0.4;
    box.height += 0.4;
    figure_rectangle(figure, &(struct pen){.colour = colour, .mark = MARK_AREA}, box);
}

static void draw_bar(struct figure *figure, struct box bar, const struct scale *key)
{
    double step = bar.height / BAR_STEPS;
    for (int index = 0; index < BAR_STEPS; index++)
        fill(figure,
             (struct box){bar.left, bar.top + index * step, bar.width,
                          fmin(2 * step, bar.height - index * step)},
             1 - (index + 0.5) / BAR_STEPS);
    page_print(figure->page, "<g font-size='12'>");
    for (const struct tick *tick = key->ticks; tick < key->ticks + key->count; tick++)
        figure_label(figure, bar.left + bar.width + 4, scale_place(key, tick->value) + 4, "start",
                     tick->text);
    page_print(figure->page, "</g>\n");
    figure_upright_label(figure, bar.left + BAR_ROOM - 8, bar.top + bar.height / 2, key->label);
}

void map_draw(const struct plot *plot, struct figure *figure, const double *values,
              unsigned columns, unsigned rows, struct axis key)
{
    key.low = INFINITY, key.high = -INFINITY;
    for (unsigned index = 0; index < columns * rows; index++)
        key.low = fmin(key.low, values[index]), key.high = fmax(key.high, values[index]);
    if (!(key.high > key.low)) {
        key.low = isfinite(key.low) ? key.low : 0;
        key.high = key.low + fmax(0.01 * fabs(key.low), 1e-3);
    }
    struct scale x, y, colours;
    struct box box = plot_place(plot, figure, &x, &y);
    box.width -= BAR_ROOM;
    x.end -= BAR_ROOM;
    scale_init(&colours, &key, y.start, y.end, 40);

    double width = box.width / columns, height = box.height / rows;
    for (unsigned index = 0; index < columns * rows; index++) {
        if (isnan(values[index]))
            continue;
        unsigned column = index / rows, row = index % rows;
        double across = scale_place(&x, column), up = scale_place(&y, row);
        double part = (values[index] - key.low) / (key.high - key.low);
        fill(figure, (struct box){across - width / 2, up - height / 2, width, height}, part);
        if (width > 44 && height > 15)
            page_print(
                figure->page,
                "<text x='%.1f' y='%.1f' text-anchor='middle' font-size='12' fill='%s'>%s%#.3g"
                "</text>\n",
                across, up + 4, part > 0.55 ? "#fff" : "#000", values[index] < 0 ? "−" : "",
                fabs(values[index]));
    }
    plot_frame(figure, box, &x, &y);
    draw_bar(figure, (struct box){x.end + 14, box.top, BAR_WIDTH, box.height}, &colours);
}
