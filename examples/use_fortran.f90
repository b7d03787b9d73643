! gfortran -O3 generated/fortran/first_order.f90 examples/use_fortran.f90 -o example && ./example
program example
    use helmsym_first_order
    implicit none
    double precision, parameter :: pi = acos(-1d0)
    double precision :: vx, vy
    print *, helmsym_wavenumber([1d0, 2d0, pi], 0d0, 0.3d0, pi / 12, 0d0, 0d0, 1d0)  ! elemental
    call helmsym_group_velocity(1d0, 2d0, 0.3d0, pi / 12, 0d0, 0d0, 1d0, vx, vy)
    print *, vx, vy
end program example
