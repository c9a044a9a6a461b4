// The names in MPI that the archives of SUNDIALS 7 ask for. Gannet gives SUNDIALS no communicator,
// so it calls none of them, and the program need not load MPI.

#include <cstdlib>

#define GANNET_NEVER_CALLED(name)                                                                  \
    extern "C" void name() { std::abort(); }

GANNET_NEVER_CALLED(MPI_Abort)
GANNET_NEVER_CALLED(MPI_Comm_dup)
GANNET_NEVER_CALLED(MPI_Comm_free)
GANNET_NEVER_CALLED(MPI_Comm_rank)
GANNET_NEVER_CALLED(MPI_Comm_size)
GANNET_NEVER_CALLED(MPI_Op_create)
GANNET_NEVER_CALLED(MPI_Op_free)
GANNET_NEVER_CALLED(MPI_Reduce)
GANNET_NEVER_CALLED(MPI_Type_commit)
GANNET_NEVER_CALLED(MPI_Type_create_resized)
GANNET_NEVER_CALLED(MPI_Type_create_struct)
GANNET_NEVER_CALLED(MPI_Type_free)
GANNET_NEVER_CALLED(MPI_Type_get_extent)

// Open MPI's handles are the addresses of these.
extern "C" {
char ompi_mpi_comm_null, ompi_mpi_double, ompi_mpi_long;
}
