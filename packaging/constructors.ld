/* Joins the constructors of the static library into one block, which runs before any of the host's.
 *
 * capi/runtime.c brackets Go's constructor with two that save and restore the signal mask and the
 * floating-point state. Left apart, they would also bracket the host's constructors, and undo their
 * work; and a host's constructor that called Corral would wait for ever for the runtime to start.
 * Programs may use the priorities from 101 up. */
SECTIONS
{
    .init_array.00100 : { *(SORT_BY_INIT_PRIORITY(.init_array.*)) *(.init_array) }
}
