"""Why a traveller rides alone, why two do not ride together, and why a request was refused."""
