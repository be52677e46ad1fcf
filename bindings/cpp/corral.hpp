// Corral for C++17: a header-only wrapper of corral.h, whose comments describe the calls and whose
// enums it uses. Link with -lcorral.
//
//     corral::Solver solver(x.size());
//     solver.set_bounds(lower, upper);
//     solver.set_objective_and_gradient([&](corral::Input at, corral::Output g) { ...; return f; });
//     if (solver.solve(x) != CORRAL_CONVERGED) std::cerr << solver.get(CORRAL_MESSAGE);
#ifndef CORRAL_HPP
#define CORRAL_HPP

#include <corral.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace corral {

// A call that was refused, and so changed nothing. How a solve ends is a status, never an exception.
class Error : public std::runtime_error {
public:
    Error(corral_error code, const std::string &cause) : std::runtime_error(cause), code_(code) {}
    corral_error code() const noexcept { return code_; }

private:
    corral_error code_;
};

// A view of a contiguous container, an array, {pointer, size} or, if it is only read, a braced list.
template <typename T> class Span {
    template <typename Range> using Element = std::remove_pointer_t<decltype(std::data(std::declval<Range &>()))>;

public:
    Span() noexcept = default;
    Span(T *data, std::size_t size) noexcept : data_(data), size_(size) {}

    template <typename Range, typename = std::enable_if_t<std::is_convertible_v<Element<Range> (*)[], T (*)[]>>>
    Span(Range &&range) : Span(std::data(range), static_cast<std::size_t>(std::size(range))) {}

    template <typename U = T, typename = std::enable_if_t<std::is_const_v<U>>>
    Span(std::initializer_list<std::remove_const_t<T>> list) noexcept : Span(std::data(list), list.size()) {}

    T *data() const noexcept { return data_; }
    std::size_t size() const noexcept { return size_; }
    T *begin() const noexcept { return data_; }
    T *end() const noexcept { return data_ + size_; }
    T &operator[](std::size_t i) const noexcept { return data_[i]; }

private:
    T *data_ = nullptr;
    std::size_t size_ = 0;
};

using Input = Span<const double>;
using Output = Span<double>;
using Indices = Span<const std::int64_t>;

namespace detail {

// C cannot see how long an array is, so sizes are checked on this side.
inline void check_size(const std::string &name, std::size_t size, std::size_t wanted) {
    if (size == wanted) return;
    throw Error(CORRAL_ERROR_ARGUMENT, name + " has size " + std::to_string(size) + "; it must have size " + std::to_string(wanted));
}

template <typename T> T *sized(const char *name, Span<T> array, std::size_t wanted) {
    check_size(name, array.size(), wanted);
    return array.data();
}

inline const double *sized_or_null(const char *name, Input array, std::size_t wanted) {
    return array.size() == 0 ? nullptr : sized(name, array, wanted);
}

inline std::int64_t to_signed(std::size_t size) noexcept { return static_cast<std::int64_t>(size); }

template <typename T> Span<T> view(T *data, std::int64_t size) noexcept { return {data, static_cast<std::size_t>(size)}; }

// Shared with the solve that is running, so that a callback outlives being replaced from inside itself.
template <typename Signature> using Shared = std::shared_ptr<std::function<Signature>>;

} // namespace detail

// A view of a matrix with a column for each variable, in one of the layouts of corral_layout.
class Matrix {
public:
    static Matrix dense_rows(std::size_t rows, Input values) { return {CORRAL_DENSE_ROWS, rows, {}, {}, values}; }
    static Matrix dense_columns(std::size_t rows, Input values) { return {CORRAL_DENSE_COLUMNS, rows, {}, {}, values}; }

    // indices and values may have room to spare.
    static Matrix compressed_rows(std::size_t rows, Indices starts, Indices indices, Input values) {
        return {CORRAL_COMPRESSED_ROWS, rows, starts, indices, values};
    }
    static Matrix compressed_columns(std::size_t rows, Indices starts, Indices indices, Input values) {
        return {CORRAL_COMPRESSED_COLUMNS, rows, starts, indices, values};
    }

private:
    friend class Solver;

    Matrix(corral_layout layout, std::size_t rows, Indices starts, Indices indices, Input values)
        : layout_(layout), rows_(rows), starts_(starts), indices_(indices), values_(values) {}

    void check_shape(const std::string &name, std::size_t rows, std::size_t columns) const {
        detail::check_size("a column of " + name, rows_, rows);
        if (rows >= SIZE_MAX / columns) throw Error(CORRAL_ERROR_ARGUMENT, name + " has too many rows");
        if (layout_ == CORRAL_DENSE_ROWS || layout_ == CORRAL_DENSE_COLUMNS)
            return detail::check_size("values of " + name, values_.size(), rows * columns);
        std::size_t lines = layout_ == CORRAL_COMPRESSED_ROWS ? rows : columns;
        detail::check_size("starts of " + name, starts_.size(), lines + 1);
        if (starts_[0] < 0 || starts_[lines] < starts_[0]) return; // the library refuses these, and says why
        auto entries = static_cast<std::size_t>(starts_[lines] - starts_[0]);
        if (indices_.size() < entries) detail::check_size("indices of " + name, indices_.size(), entries);
        if (values_.size() < entries) detail::check_size("values of " + name, values_.size(), entries);
    }

    corral_layout layout_;
    std::size_t rows_;
    Indices starts_, indices_;
    Input values_;
};

// A view of the places of a sparse matrix's entries, in the order in which their values will be given.
class Pattern {
public:
    static Pattern by_rows(Indices starts, Indices columns) { return {CORRAL_BY_ROWS, starts, columns}; }
    static Pattern triplets(Indices rows, Indices columns) { return {CORRAL_TRIPLETS_FROM_0, rows, columns}; }
    static Pattern triplets_from_1(Indices rows, Indices columns) { return {CORRAL_TRIPLETS_FROM_1, rows, columns}; }

private:
    friend class Solver;

    Pattern(corral_pattern form, Indices rows, Indices columns) : form_(form), rows_(rows), columns_(columns) {}

    void check_shape(std::size_t rows) const {
        if (form_ == CORRAL_BY_ROWS) return detail::check_size("starts of the pattern", rows_.size(), rows + 1);
        detail::check_size("rows of the pattern", rows_.size(), columns_.size());
    }

    corral_pattern form_;
    Indices rows_, columns_;
};

// Where a callback writes a Jacobian: jacobian[i][j] is the derivative of function i by x[j]. One that has a
// pattern is written through values().
class Jacobian {
public:
    std::size_t size() const noexcept { return wanted_.size(); }

    Output operator[](std::size_t i) const {
        if (sparse_) throw Error(CORRAL_ERROR_ARGUMENT, "this Jacobian has a pattern, so write its values() and not its rows");
        return {entries_ + i * columns_, columns_};
    }

    // The values of the pattern's entries, or without one all the rows. Call it again after set_pattern, which moves them.
    Output values() const noexcept { return detail::view(corral_get_array(solver_, array_), corral_get_length(solver_, array_)); }

    // Whether row i need be written. All are wanted unless the option lazy_gradients is set.
    bool wanted(std::size_t i) const noexcept { return wanted_[i] > 0; }

private:
    friend class Solver;

    Jacobian(corral_solver *solver, corral_array array, corral_integer count, double *entries, std::int64_t columns, Input wanted)
        : solver_(solver), array_(array), sparse_(corral_get_integer(solver, count) >= 0), entries_(entries),
          columns_(static_cast<std::size_t>(columns)), wanted_(wanted) {}

    corral_solver *solver_;
    corral_array array_;
    bool sparse_;
    double *entries_;
    std::size_t columns_;
    Input wanted_;
};

// A view of a batch: batch[k] is point k, or the values there.
template <typename T> class Batch {
public:
    std::size_t size() const noexcept { return count_; }
    Span<T> operator[](std::size_t k) const noexcept { return {entries_ + k * each_, each_}; }

private:
    friend class Solver;

    Batch(T *entries, std::int64_t count, std::int64_t each)
        : entries_(entries), count_(static_cast<std::size_t>(count)), each_(static_cast<std::size_t>(each)) {}

    T *entries_;
    std::size_t count_, each_;
};

using Points = Batch<const double>;
using PointValues = Batch<double>;

// One problem and the state of its solve. Arrays passed in are copied, and an empty one stands for null.
class Solver {
public:
    explicit Solver(std::size_t n) {
        corral_solver *made = nullptr;
        check(corral_create(&made, detail::to_signed(n)));
        handle_.reset(made);
    }

    // Takes over a solver made in C, as by corral_create_mpi.
    static Solver adopt(corral_solver *made) noexcept { return Solver(Adopted{made}); }

    // ---- Stating a problem ----

    void set_bounds(Input lower, Input upper) {
        Limits limits(lower, upper, variables());
        check(corral_set_bounds(handle(), limits.lower, limits.upper));
    }

    void set_x_scale(Input x_scale) { check(corral_set_x_scale(handle(), detail::sized_or_null("x_scale", x_scale, variables()))); }

    void set_rows(const Matrix &a, Input lower, Input upper) {
        a.check_shape("A", a.rows_, variables());
        Limits limits(lower, upper, a.rows_);
        check(corral_set_rows(handle(), detail::to_signed(a.rows_), a.layout_, a.starts_.data(), a.indices_.data(),
                              a.values_.data(), limits.lower, limits.upper));
    }

    void set_row_bounds(Input lower, Input upper) {
        Limits limits(lower, upper, rows());
        check(corral_set_row_bounds(handle(), limits.lower, limits.upper));
    }

    // The limits tell how many constraints there are, so two empty ones remove them. Equal limits make an equality.
    void set_inequalities(Input lower, Input upper) {
        std::size_t q = lower.size() > 0 ? lower.size() : upper.size();
        Limits limits(lower, upper, q);
        check(corral_set_inequalities(handle(), detail::to_signed(q), limits.lower, limits.upper));
    }

    // Takes a mark, 0 or 1, for each row and then each nonlinear constraint. An empty array marks none.
    void set_keep_feasible(Input marks) {
        check(corral_set_keep_feasible(handle(), detail::sized_or_null("marks", marks, constraints())));
    }

    void set_pattern(corral_derivative which, const Pattern &pattern) {
        // The library refuses the pattern of functions that are not set, before it reads the arrays.
        if (std::size_t count = rows_of(which)) pattern.check_shape(count);
        check(corral_set_pattern(handle(), which, pattern.form_, detail::to_signed(pattern.columns_.size()),
                                 pattern.rows_.data(), pattern.columns_.data()));
    }

    void set_minimax(std::size_t p) { check(corral_set_minimax(handle(), detail::to_signed(p))); }

    void set_maps(Indices sizes, const Matrix &a) {
        // The library refuses maps without functions, and sizes out of range, before it reads the matrix.
        if (std::size_t p = get(CORRAL_VALUES).size()) detail::check_size("sizes", sizes.size(), p);
        std::size_t rows = 0;
        for (std::int64_t size : sizes) rows += static_cast<std::size_t>(size);
        a.check_shape("the maps", rows, variables());
        check(corral_set_maps(handle(), sizes.data(), a.layout_, a.starts_.data(), a.indices_.data(), a.values_.data()));
    }

    void set_quadratic(const Matrix &p) { give_square(corral_set_quadratic, "P", p); }

    // Makes P zero, as in a linear program.
    void set_quadratic() { check(corral_set_quadratic(handle(), CORRAL_DENSE_ROWS, nullptr, nullptr, nullptr)); }

    // These give P or A new values, and keep the symbolic work if the nonzeros are in the same places.
    void update_quadratic(const Matrix &p) { give_square(corral_update_quadratic, "P", p); }
    void update_rows(const Matrix &a) {
        a.check_shape("A", rows(), variables());
        check(corral_update_rows(handle(), a.layout_, a.starts_.data(), a.indices_.data(), a.values_.data()));
    }

    // Gives the next solve a guess at its solution. y is for the rows and then the nonlinear constraints. An
    // empty array is zero.
    void set_warm_start(Input x, Input y, Input z) {
        check(corral_set_warm_start(handle(), detail::sized_or_null("x", x, variables()),
                                    detail::sized_or_null("y", y, constraints()), detail::sized_or_null("z", z, variables())));
    }

    void set_linear(Input q) { check(corral_set_linear(handle(), detail::sized_or_null("q", q, variables()))); }

    void set_option(const std::string &name, double value) { check(corral_set_option(handle(), name.c_str(), value)); }
    void set_option(const std::string &name, const std::string &word) {
        check(corral_set_text_option(handle(), name.c_str(), word.c_str()));
    }

    // ---- Callbacks ----
    //
    // An empty one is removed, and one set during a solve serves from the next solve or resume. An
    // exception from a callback passes through, and resume then repeats the evaluation.

    void set_objective(std::function<double(Input x)> objective, std::function<void(Input x, Output g)> gradient = {}) {
        callbacks_.objective = share(std::move(objective));
        callbacks_.gradient = share(std::move(gradient));
        callbacks_.both = nullptr;
    }

    void set_objective_and_gradient(std::function<double(Input x, Output g)> both) {
        set_objective({});
        callbacks_.both = share(std::move(both));
    }

    // These answer for the callback of set_hessian, with a matrix or with the values of the Hessian's pattern.
    void give_hessian(const Matrix &h) { give_square(corral_give_hessian, "the Hessian", h); }
    void give_hessian_values(Input values) {
        std::int64_t entries = get(CORRAL_HESSIAN_ENTRIES); // without a pattern, the library refuses any values
        if (entries >= 0) detail::check_size("values of the Hessian", values.size(), static_cast<std::size_t>(entries));
        check(corral_give_hessian_values(handle(), values.data()));
    }

    // The callback of set_progress may read, save or stop the solver.

    // ---- Generated by bindings/gen from its table of requests. Do not edit from here ----

    void set_progress(std::function<void(Solver &solver)> progress) {
        callbacks_.progress = share(std::move(progress));
    }

    void set_hessian(std::function<void(Solver &solver, Input x)> hessian) {
        callbacks_.hessian = share(std::move(hessian));
    }

    void set_product(std::function<void(Input x, Input v, Output product)> product) {
        callbacks_.product = share(std::move(product));
    }

    void set_minimax_functions(std::function<void(Input x, Output values)> values,
        std::function<void(Input x, Jacobian jacobian)> jacobian = {}) {
        callbacks_.values = share(std::move(values));
        callbacks_.jacobian = share(std::move(jacobian));
    }

    void set_inequality_functions(std::function<void(Input x, Output values)> c,
        std::function<void(Input x, Jacobian jacobian)> c_jacobian = {}) {
        callbacks_.c = share(std::move(c));
        callbacks_.c_jacobian = share(std::move(c_jacobian));
    }

    void set_batch(std::function<void(Points points, PointValues values)> batch) {
        callbacks_.batch = share(std::move(batch));
    }

    void set_inequality_batch(std::function<void(Points points, PointValues values)> c_batch) {
        callbacks_.c_batch = share(std::move(c_batch));
    }

private:
    struct Callbacks {
        detail::Shared<double(Input x, Output g)> both;
        detail::Shared<double(Input x)> objective;
        detail::Shared<void(Input x, Output g)> gradient;
        detail::Shared<void(Solver &solver)> progress;
        detail::Shared<void(Solver &solver, Input x)> hessian;
        detail::Shared<void(Input x, Input v, Output product)> product;
        detail::Shared<void(Input x, Output values)> values;
        detail::Shared<void(Input x, Jacobian jacobian)> jacobian;
        detail::Shared<void(Input x, Output values)> c;
        detail::Shared<void(Input x, Jacobian jacobian)> c_jacobian;
        detail::Shared<void(Points points, PointValues values)> batch;
        detail::Shared<void(Points points, PointValues values)> c_batch;
    };

    // The data of the C callbacks during one solve. It is made afresh each time, since a solver may have moved.
    struct Run : Callbacks {
        Solver &solver;
    };

    static int call_both(std::int64_t n, const double *x, double *f, double *g, void *data) {
        Run &run = *static_cast<Run *>(data);
        *f = (*run.both)(detail::view(x, n), detail::view(g, n));
        return 0;
    }

    static int call_objective(std::int64_t n, const double *x, double *f, void *data) {
        Run &run = *static_cast<Run *>(data);
        *f = (*run.objective)(detail::view(x, n));
        return 0;
    }

    static int call_gradient(std::int64_t n, const double *x, double *g, void *data) {
        Run &run = *static_cast<Run *>(data);
        (*run.gradient)(detail::view(x, n), detail::view(g, n));
        return 0;
    }

    static int call_progress(corral_solver *, void *data) {
        Run &run = *static_cast<Run *>(data);
        (*run.progress)(run.solver);
        return 0;
    }

    static int call_hessian(corral_solver *, std::int64_t n, const double *x, void *data) {
        Run &run = *static_cast<Run *>(data);
        (*run.hessian)(run.solver, detail::view(x, n));
        return 0;
    }

    static int call_product(std::int64_t n, const double *x, const double *v, double *product, void *data) {
        Run &run = *static_cast<Run *>(data);
        (*run.product)(detail::view(x, n), detail::view(v, n), detail::view(product, n));
        return 0;
    }

    static int call_values(std::int64_t n, const double *x, std::int64_t count, double *values, void *data) {
        Run &run = *static_cast<Run *>(data);
        (*run.values)(detail::view(x, n), detail::view(values, count));
        return 0;
    }

    static int call_jacobian(std::int64_t n, const double *x, std::int64_t count, const double *wanted, double *jacobian, void *data) {
        Run &run = *static_cast<Run *>(data);
        (*run.jacobian)(detail::view(x, n), Jacobian(run.solver.handle(), CORRAL_JACOBIAN, CORRAL_JACOBIAN_ENTRIES, jacobian, n, detail::view(wanted, count)));
        return 0;
    }

    static int call_c(std::int64_t n, const double *x, std::int64_t count, double *values, void *data) {
        Run &run = *static_cast<Run *>(data);
        (*run.c)(detail::view(x, n), detail::view(values, count));
        return 0;
    }

    static int call_c_jacobian(std::int64_t n, const double *x, std::int64_t count, const double *wanted, double *jacobian, void *data) {
        Run &run = *static_cast<Run *>(data);
        (*run.c_jacobian)(detail::view(x, n), Jacobian(run.solver.handle(), CORRAL_C_JACOBIAN, CORRAL_C_JACOBIAN_ENTRIES, jacobian, n, detail::view(wanted, count)));
        return 0;
    }

    static int call_batch(std::int64_t n, std::int64_t count, const double *points, std::int64_t m, double *values, void *data) {
        Run &run = *static_cast<Run *>(data);
        (*run.batch)(Points(points, count, n), PointValues(values, count, m));
        return 0;
    }

    static int call_c_batch(std::int64_t n, std::int64_t count, const double *points, std::int64_t m, double *values, void *data) {
        Run &run = *static_cast<Run *>(data);
        (*run.c_batch)(Points(points, count, n), PointValues(values, count, m));
        return 0;
    }

    void install(Run &run) {
        check(corral_set_objective_and_gradient(handle(), run.both ? call_both : nullptr, &run));
        check(corral_set_objective(handle(), run.objective ? call_objective : nullptr, &run));
        check(corral_set_gradient(handle(), run.gradient ? call_gradient : nullptr, &run));
        check(corral_set_progress(handle(), run.progress ? call_progress : nullptr, &run));
        check(corral_set_hessian(handle(), run.hessian ? call_hessian : nullptr, &run));
        check(corral_set_product(handle(), run.product ? call_product : nullptr, &run));
        check(corral_set_minimax_functions(handle(), run.values ? call_values : nullptr, run.jacobian ? call_jacobian : nullptr, &run));
        check(corral_set_inequality_functions(handle(), run.c ? call_c : nullptr, run.c_jacobian ? call_c_jacobian : nullptr, &run));
        check(corral_set_batch(handle(), run.batch ? call_batch : nullptr, &run));
        check(corral_set_inequality_batch(handle(), run.c_batch ? call_c_batch : nullptr, &run));
    }

    // ---- to here ----

public:
    // ---- Solving with callbacks. Each leaves the result in x, and all but resume begin from x. ----

    corral_status solve(Output x) { return drive(corral_solve, x); }
    corral_status resume(Output x) { return drive(corral_resume, x); }
    corral_status solve_qp(Output x) {
        return drive([](corral_solver *solver, double *at) { return corral_solve_qp(solver, at, at); }, x);
    }
    corral_status project(Output x) {
        return drive([](corral_solver *solver, double *at) { return corral_project(solver, at, at); }, x);
    }

    // ---- Solving by reverse communication ----

    void start(Input x0) { check(corral_start(handle(), detail::sized("x0", x0, variables()))); }
    void start_qp(Input x0 = {}) { check(corral_start_qp(handle(), detail::sized_or_null("x0", x0, variables()))); }

    // Gives the bits of a corral_request, which are zero at the end.
    int step() {
        int request = CORRAL_DONE;
        check(corral_step(handle(), &request));
        return request;
    }

    void stop() { check(corral_stop(handle())); }

    // For a rank that cannot go on, as after an exception: the others fail in their next start or step.
    void abandon() { check(corral_abandon(handle())); }

    // ---- Reading a solver ----

    corral_status status() const { return static_cast<corral_status>(get(CORRAL_STATUS)); }
    corral_rule rule() const { return static_cast<corral_rule>(get(CORRAL_RULE)); }
    double get(corral_real which) const { return corral_get_real(live_handle(), which); }
    std::int64_t get(corral_integer which) const { return corral_get_integer(live_handle(), which); }

    std::string get(corral_text which) const {
        const char *text = corral_get_text(live_handle(), which);
        if (!text) check(CORRAL_ERROR_ARGUMENT);
        return text;
    }

    // The array is the solver's own; corral_array says how long it lasts.
    Output get(corral_array which) { return view_array(which); }
    Input get(corral_array which) const { return view_array(which); }

    // ---- Checkpoints ----

    std::vector<char> save() const {
        std::int64_t size = 0;
        check(corral_save(handle(), nullptr, 0, &size));
        std::vector<char> checkpoint(static_cast<std::size_t>(size));
        check(corral_save(handle(), checkpoint.data(), size, &size));
        return checkpoint;
    }

    void restore(Span<const char> checkpoint) {
        check(corral_restore(handle(), checkpoint.data(), detail::to_signed(checkpoint.size())));
    }

    void save_file(const std::string &path) const { check(corral_save_file(handle(), path.c_str())); }
    void restore_file(const std::string &path) { check(corral_restore_file(handle(), path.c_str())); }

private:
    struct Free {
        void operator()(corral_solver *solver) const noexcept { corral_free(solver); }
    };

    struct Limits {
        Limits(Input low, Input high, std::size_t size)
            : lower(detail::sized_or_null("lower", low, size)), upper(detail::sized_or_null("upper", high, size)) {}
        const double *lower, *upper;
    };

    template <typename Signature> static detail::Shared<Signature> share(std::function<Signature> callback) {
        return callback ? std::make_shared<std::function<Signature>>(std::move(callback)) : nullptr;
    }

    struct Adopted {
        corral_solver *handle;
    };
    explicit Solver(Adopted made) noexcept : handle_(made.handle) {}

    corral_status drive(corral_error (*loop)(corral_solver *, double *), Output x) {
        detail::check_size("x", x.size(), variables());
        Run run{callbacks_, *this};
        install(run);
        check(loop(handle(), x.data()));
        return status();
    }

    template <typename Taker> void give_square(Taker take, const char *name, const Matrix &m) {
        m.check_shape(name, variables(), variables());
        check(take(handle(), m.layout_, m.starts_.data(), m.indices_.data(), m.values_.data()));
    }

    Output view_array(corral_array which) const {
        std::int64_t length = corral_get_length(live_handle(), which);
        if (length < 0) check(CORRAL_ERROR_ORDER);
        return detail::view(corral_get_array(handle(), which), length);
    }

    corral_solver *handle() const noexcept { return handle_.get(); }

    std::size_t variables() const {
        std::int64_t n = corral_get_integer(handle(), CORRAL_VARIABLES);
        if (n < 0) check(CORRAL_ERROR_HANDLE);
        return static_cast<std::size_t>(n);
    }

    std::size_t rows() const { return static_cast<std::size_t>(get(CORRAL_ROWS)); }
    std::size_t constraints() const { return rows() + get(CORRAL_C).size(); }

    std::size_t rows_of(corral_derivative which) const {
        if (which == CORRAL_LAGRANGIAN_HESSIAN) return variables();
        return get(which == CORRAL_MINIMAX_JACOBIAN ? CORRAL_VALUES : CORRAL_C).size();
    }

    // C's getters fail with NaN or -1, which are also values, so the handle is tried first.
    corral_solver *live_handle() const {
        variables();
        return handle();
    }

    void check(corral_error code) const {
        if (code != CORRAL_OK) throw Error(code, corral_last_error(handle()));
    }

    std::unique_ptr<corral_solver, Free> handle_;
    Callbacks callbacks_;
};

} // namespace corral

#endif
