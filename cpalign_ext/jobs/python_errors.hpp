// The only C++ that knows Python: signals in, exceptions out.
#pragma once

#include <Python.h>

#include <new>

#include "base/runtime.hpp"

namespace cpalign {

inline PyObject* over_budget_type = nullptr;

inline void set_over_budget_type(PyObject* type) { over_budget_type = type; }

// Runs Python's signal handlers. An exception that one raises stays set while the engine unwinds.
inline bool signal_raised() noexcept {
    const PyGILState_STATE state = PyGILState_Ensure();
    const bool raised = PyErr_Occurred() || PyErr_CheckSignals() != 0;
    PyGILState_Release(state);
    return raised;
}

// Called while a C++ exception is being handled.
inline void raise_python_error() {
    if (PyErr_Occurred()) return;
    try {
        throw;
    } catch (const OverBudget& error) {
        PyObject* const arguments =
            Py_BuildValue("LL", (long long)error.job, (long long)error.bytes);
        PyErr_SetObject(over_budget_type, arguments);
        Py_XDECREF(arguments);
    } catch (const Stopped&) {
        PyErr_SetString(PyExc_InterruptedError, "the run was stopped");
    } catch (const std::bad_alloc&) {
        PyErr_NoMemory();
    } catch (const std::invalid_argument& error) {
        PyErr_SetString(PyExc_ValueError, error.what());
    } catch (const std::exception& error) {
        PyErr_SetString(PyExc_RuntimeError, error.what());
    }
}

}  // namespace cpalign
