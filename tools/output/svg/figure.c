#include "tools/output/svg/figure.h"

#include <assert.h>
#include <math.h>
#include <stdarg.h>

enum {
    WIDTH = 840,
    LEGEND_WIDTH = 780,
    LEGEND_HEIGHT = 20, /* of each row */
    TITLE_HEIGHT = 28,
    SAMPLE_WIDTH = 26
};

struct svg_path path_begin(struct figure *figure, const struct pen *pen)
{
    FILE *out = figure->page->out;
    fputs("<path transform='scale(.1)' ", out);
    if (pen->mark == MARK_AREA)
        fprintf(out, "fill='%s'", pen->colour);
    else
        fprintf(out, "fill='none' stroke='%s' stroke-width='%g'", pen->colour, 10 * pen->width);
    if (pen->mark == MARK_DOTS)
        fputs(" stroke-linecap='round'", out);
    if (pen->dashes)
        fprintf(out, " stroke-dasharray='%s'", pen->dashes);
    if (pen->opacity > 0)
        fprintf(out, " opacity='%g'", pen->opacity);
    fputs(" d='M0 0", out);
    return (struct svg_path){.out = out, .mark = pen->mark};
}

void path_to(struct svg_path *path, double x, double y)
{
    if (isnan(x + y)) {
        path->down = false;
        return;
    }
    const double far = 1e4;
    long across = lround(10 * fmax(-far, fmin(x, far))) - path->x;
    long down = lround(10 * fmax(-far, fmin(y, far))) - path->y;
    /* After the first point of a line, the rest need no letter. */
    fprintf(path->out, "%s%ld%s%ld%s",
            !path->down  ? "m"
            : across < 0 ? ""
                         : " ",
            across, down < 0 ? "" : " ", down, path->mark == MARK_DOTS ? "h0" : "");
    path->x += across;
    path->y += down;
    path->down = path->mark != MARK_DOTS;
}

void path_end(struct svg_path *path)
{
    fputs("'/>\n", path->out);
}

void figure_line(struct figure *figure, const struct pen *pen, double x, double y, double to_x,
                 double to_y)
{
    struct svg_path path = path_begin(figure, pen);
    path_to(&path, x, y);
    path_to(&path, to_x, to_y);
    path_end(&path);
}

void figure_rectangle(struct figure *figure, const struct pen *pen, struct box box)
{
    struct svg_path path = path_begin(figure, pen);
    for (int corner = 0; corner < 6; corner++)
        path_to(&path, box.left + ((corner + 1) & 2 ? box.width : 0),
                box.top + (corner & 2 ? box.height : 0));
    path_end(&path);
}

void figure_label(struct figure *figure, double x, double y, const char *anchor, const char *text)
{
    page_print(figure->page, "<text x='%.1f' y='%.1f' text-anchor='%s'>%s</text>\n", x, y, anchor,
               text);
}

void figure_upright_label(struct figure *figure, double x, double y, const char *text)
{
    page_print(
        figure->page,
        "<text transform='translate(%.1f %.1f) rotate(-90)' text-anchor='middle'>%s</text>\n", x, y,
        text);
}

/* A guess, as the font is the reader's. */
static double entry_width(const struct pen *pen)
{
    double width = SAMPLE_WIDTH + 26;
    for (const char *byte = pen->label; *byte; byte++)
        width += (*byte & 0xc0) == 0x80 ? 0 : 6.8;
    return width;
}

/* The end of the row of the legend that begins at `first`, and its width. */
static const struct pen *const *legend_row(const struct pen *const *first, double *width)
{
    *width = entry_width(*first);
    while (*++first && *width + entry_width(*first) <= LEGEND_WIDTH)
        *width += entry_width(*first);
    return first;
}

static double legend_height(const struct pen *const *legend)
{
    double height = 0;
    for (double width; legend && *legend; legend = legend_row(legend, &width))
        height += LEGEND_HEIGHT;
    return height;
}

static void draw_entry(struct figure *figure, const struct pen *pen, double x, double y)
{
    if (pen->mark == MARK_AREA)
        figure_rectangle(figure, pen, (struct box){x, y - 6, SAMPLE_WIDTH, 12});
    else if (pen->mark == MARK_DOTS)
        figure_line(figure, pen, x + 9, y, x + SAMPLE_WIDTH - 5, y);
    else
        figure_line(figure, pen, x, y, x + SAMPLE_WIDTH, y);
    figure_label(figure, x + SAMPLE_WIDTH + 6, y + 4.5, "start", pen->label);
}

/* Each row is centred over the plots, which the axes' labels push to the right. */
static void draw_legend(struct figure *figure, const struct pen *const *pen)
{
    for (int y = 11; pen && *pen; y += LEGEND_HEIGHT) {
        double width;
        const struct pen *const *end = legend_row(pen, &width);
        for (double x = WIDTH - (LEGEND_WIDTH + width) / 2; pen < end; pen++) {
            draw_entry(figure, *pen, x, y);
            x += entry_width(*pen);
        }
    }
}

struct figure figure_begin(struct page *page, unsigned columns, unsigned cells, double cell_height,
                           const struct pen *const *legend)
{
    struct figure figure = {page, columns, cells, 0, legend_height(legend), cell_height};
    unsigned rows = (cells + columns - 1) / columns, number = ++page->figures;
    double height = figure.top + rows * cell_height;
    page_print(page,
               "<figure id='figure-%u'><svg xmlns='http://www.w3.org/2000/svg' width='%d' "
               "height='%g' viewBox='0 0 %d %g' role='img' aria-labelledby='caption-%u' "
               "font-family='Helvetica,Arial,sans-serif' font-size='13' fill='#1a1a1a' "
               "stroke-linejoin='round'>\n<rect width='%d' height='%g' fill='#fff'/>\n",
               number, WIDTH, height, WIDTH, height, number, WIDTH, height);
    draw_legend(&figure, legend);
    return figure;
}

struct box figure_cell(struct figure *figure, const char *title, double indent)
{
    assert(figure->used < figure->cells);
    unsigned index = figure->used++, row = index / figure->columns;
    double width = (double)WIDTH / figure->columns;
    struct box cell = {width * (index % figure->columns), figure->top + figure->cell_height * row,
                       width, figure->cell_height};
    page_print(figure->page, "<text x='%.1f' y='%.1f'>", cell.left + indent,
               cell.top + TITLE_HEIGHT - 7);
    if (figure->cells > 1 && figure->cells <= 26)
        page_print(figure->page, "<tspan font-weight='bold'>(%c)</tspan> ", 'a' + index);
    page_print(figure->page, "%s</text>\n", title ? title : "");
    cell.top += TITLE_HEIGHT;
    cell.height -= TITLE_HEIGHT;
    return cell;
}

void figure_end(struct figure *figure, const char *format, ...)
{
    struct page *page = figure->page;
    page_print(page, "</svg><figcaption id='caption-%u'><b>Figure %u.</b> ", page->figures,
               page->figures);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(page->out, format, arguments);
    va_end(arguments);
    page_print(page, "</figcaption></figure>\n");
}
