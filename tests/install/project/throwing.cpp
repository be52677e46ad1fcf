// The installed C++ header compiles, and an exception still unwinds through the relinked static library.
#include <corral.hpp>

static int refuse(int64_t, const double *, double *, double *, void *) { throw 42; }

int main() {
    double x = 1, f;
    corral_status status;
    try {
        corral_minimize(1, &x, nullptr, nullptr, refuse, nullptr, &f, &status);
    } catch (int thrown) {
        return thrown != 42;
    }
    return 1;
}
