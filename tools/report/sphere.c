/* The Bloch sphere, seen from a little above the equator. */
#include "tools/report/sections.h"

#include <math.h>

enum {
    DOTS = 1500,
    LAYERS = 6, /* translucent, so that crowds of dots look darker */
    CIRCLE_POINTS = 96
};
static const double TILT = 0.35; /* rad */

struct sphere_view {
    double x, y, radius; /* pixels */
    double facing;       /* the longitude nearest to the eye, rad */
};

struct sphere_point {
    double x, y;
    bool near;
};

static struct sphere_point project(const struct sphere_view *view, double longitude,
                                   double latitude, double reach)
{
    double right = cos(latitude) * sin(longitude - view->facing);
    double forward = cos(latitude) * cos(longitude - view->facing), up = sin(latitude);
    return (struct sphere_point){view->x + reach * view->radius * right,
                                 view->y -
                                     reach * view->radius * (up * cos(TILT) - forward * sin(TILT)),
                                 forward * cos(TILT) + up * sin(TILT) >= 0};
}

/* The part of the equator and of four meridians that is on one side. */
static void draw_grid(struct figure *figure, const struct sphere_view *view, bool near)
{
    const struct pen pen = {.colour = near ? "#777" : "#ccc", .width = 0.7};
    struct svg_path path = path_begin(figure, &pen);
    for (int circle = 0; circle < 3; circle++) {
        for (int point = 0; point <= CIRCLE_POINTS; point++) {
            double angle = 2 * M_PI * point / CIRCLE_POINTS;
            struct sphere_point spot =
                circle == 2 ? project(view, angle, 0, 1) : project(view, circle * M_PI_2, angle, 1);
            path_to(&path, spot.near == near ? spot.x : NAN, spot.y);
        }
        path_to(&path, NAN, NAN);
    }
    path_end(&path);
}

static void draw_states(struct figure *figure, const struct sphere_view *view,
                        struct sampled_values orientation, struct sampled_values nature,
                        double order, const struct pen *pen, bool near)
{
    unsigned stride = nature.count / DOTS + 1;
    for (unsigned layer = 0; layer < LAYERS; layer++) {
        struct svg_path path = path_begin(figure, pen);
        for (unsigned row = layer * stride; row < nature.count; row += LAYERS * stride) {
            struct sphere_point spot = project(view, 2 * order * sampled_value(orientation, row),
                                               2 * sampled_value(nature, row), 1);
            if (spot.near == near)
                path_to(&path, spot.x, spot.y);
        }
        path_end(&path);
    }
}

static void draw_labels(struct figure *figure, const struct sphere_view *view)
{
    static const char *const meridians[] = {"0", "π/4", "π/2", "−π/4"};
    page_print(figure->page,
               "<g font-size='12' stroke='#fff' stroke-width='3' paint-order='stroke'>");
    for (int quarter = 0; quarter < 4; quarter++) {
        struct sphere_point spot = project(view, quarter * M_PI_2, 0, 1);
        char text[LABEL_ROOM];
        snprintf(text, sizeof text, ITALIC("ϑ") " = %s", meridians[quarter]);
        if (spot.near)
            figure_label(figure, spot.x, spot.y + 16, "middle", text);
    }
    figure_label(figure, view->x, view->y - view->radius - 7, "middle", ITALIC("χ") " = π/4");
    figure_label(figure, view->x, view->y + view->radius + 16, "middle", ITALIC("χ") " = −π/4");
    page_print(figure->page, "</g>\n");
}

void draw_sphere(struct figure *figure, const char *title, struct sampled_values orientation,
                 struct sampled_values nature, double order, const char *colour)
{
    static const struct pen outline_pen = {.colour = "#333", .width = 0.9};
    struct box box = figure_cell(figure, title, 40);
    struct sphere_view view = {box.left + box.width / 2, box.top + box.height / 2,
                               fmin(box.width, box.height) / 2 - 22, M_PI / 3};
    for (int near = 0; near < 2; near++) {
        draw_grid(figure, &view, near);
        const struct pen pen = {
            .colour = colour, .width = 2.6, .mark = MARK_DOTS, .opacity = near ? 0.4 : 0.12};
        draw_states(figure, &view, orientation, nature, order, &pen, near);
    }
    struct svg_path outline = path_begin(figure, &outline_pen);
    for (int point = 0; point <= CIRCLE_POINTS; point++)
        path_to(&outline, view.x + view.radius * cos(2 * M_PI * point / CIRCLE_POINTS),
                view.y + view.radius * sin(2 * M_PI * point / CIRCLE_POINTS));
    path_end(&outline);
    draw_labels(figure, &view);
}
