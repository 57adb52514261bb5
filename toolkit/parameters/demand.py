"""The rates from which `hyperpool demand` makes a day of trips. Each names its source, or says that it has none."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from hyperpool.parameters.section import Section, listed

_SURVEY = "Germany's in 2017 (Mobilität in Deutschland)."
_ERRAND_HOURS = (0, 0, 0, 0, 0, 0, 1, 3, 6, 9, 10, 8, 6, 6, 8, 9, 10, 9, 7, 5, 2, 1, 0, 0)


class People(Section):
    under_15: float = Field(
        default=0.156, ge=0, le=1, description="Share of residents under 15. The EU's in 2014 (Atlas of Switzerland)."
    )
    over_64: float = Field(
        default=0.186, ge=0, le=1, description="Share of residents over 64. The EU's in 2014 (Atlas of Switzerland)."
    )
    school_age: int = Field(
        default=6, ge=0, le=17, description="Age at which school begins. Younger children make no trips. Illustrative."
    )
    adult_age: int = Field(
        default=18, ge=14, le=25, description="Age at which school ends, and work and driving begin. Illustrative."
    )
    has_car: float = Field(
        default=0.85, ge=0, le=1, description="Share of residents with a car in their household. Illustrative."
    )
    has_licence: float = Field(default=0.87, ge=0, le=1, description="Share of adults who may drive. Illustrative.")

    @model_validator(mode="after")
    def _leave_room_for_the_rest(self) -> Self:
        if self.under_15 + self.over_64 > 1:
            raise ValueError("under_15 and over_64 sum to more than 1")
        return self


class Work(Section):
    rate: float = Field(
        default=0.6, ge=0, le=1, description="Share of adults under 65 who go to work on the day. Illustrative."
    )
    km: float = Field(
        default=14.0, ge=0.1, description="Mean km to work, if jobs lay evenly and without end. Illustrative."
    )
    leaves: float = Field(default=7.75, ge=0, le=22, description="Mean hour of leaving for work. Illustrative.")
    leaves_sd: float = Field(default=1.25, ge=0, le=6, description="Its standard deviation, in hours. Illustrative.")
    stays: float = Field(default=8.0, gt=0, le=16, description="Mean hours at work. Illustrative.")
    stays_sd: float = Field(default=1.75, ge=0, le=6, description="Their standard deviation. Illustrative.")


class School(Section):
    rate: float = Field(default=0.9, ge=0, le=1, description="Share of pupils who go on the day. Illustrative.")
    km: float = Field(default=4.0, ge=0.1, description="As `demand.work.km`, for schools. Illustrative.")
    leaves: float = Field(default=7.75, ge=0, le=22, description="Mean hour of leaving for school. Illustrative.")
    leaves_sd: float = Field(default=0.4, ge=0, le=6, description="Its standard deviation, in hours. Illustrative.")
    stays: float = Field(default=7.0, gt=0, le=16, description="Mean hours at school. Illustrative.")
    stays_sd: float = Field(default=1.25, ge=0, le=6, description="Their standard deviation. Illustrative.")


class Other(Section):
    rate: float = Field(
        default=1.45,
        ge=0,
        le=4,
        description="Mean tours of somebody with no work or school on the day. Illustrative, and chosen so that all "
        f"rates give about 3.1 trips a resident, which is {_SURVEY}",
    )
    rate_if_busy: float = Field(
        default=0.5, ge=0, le=4, description="Mean further tours after work or school. Illustrative."
    )
    km: float = Field(default=6.0, ge=0.1, description="As `demand.work.km`, for all other places. Illustrative.")
    leaves: Annotated[tuple[NonNegativeFloat, ...], BeforeValidator(listed)] = Field(
        default=_ERRAND_HOURS,
        min_length=24,
        max_length=24,
        description="24 weights, from midnight, of the hours in which such tours begin. Illustrative.",
    )
    stays: float = Field(default=1.25, gt=0, le=8, description="Mean hours at such a place. Illustrative.")

    @model_validator(mode="after")
    def _have_an_hour(self) -> Self:
        if not any(self.leaves):
            raise ValueError("the weights in leaves are all 0")
        return self


class Stop(Section):
    rate: float = Field(default=0.25, ge=0, le=1, description="Share of tours that stop on the way home. Illustrative.")
    km: float = Field(default=2.0, ge=0.1, description="As `demand.work.km`, from home to that stop. Illustrative.")
    stays: float = Field(default=0.5, gt=0, le=8, description="Mean hours at that stop. Illustrative.")


class Shares(Section):
    car: float = Field(default=0.43, ge=0, le=1, description=f"Share of trips as a driver. {_SURVEY}")
    car_passenger: float = Field(default=0.14, ge=0, le=1, description=f"Share as a passenger. {_SURVEY}")
    transit: float = Field(default=0.1, ge=0, le=1, description=f"Share by transit. {_SURVEY}")
    walk: float = Field(default=0.22, ge=0, le=1, description=f"Share on foot. {_SURVEY}")
    bike: float = Field(default=0.11, ge=0, le=1, description=f"Share by bicycle. {_SURVEY}")
    taxi: float = Field(default=0.0, ge=0, le=1, description="Share by taxi. Illustrative.")


class UsualTransit(Section):
    walk: float = Field(
        default=600.0, ge=0, description="Seconds on foot in a journey by transit, with no timetable. Illustrative."
    )
    wait: float = Field(default=300.0, ge=0, description="Seconds of waiting in such a journey. Illustrative.")
    speed: float = Field(default=5.5, gt=0, description="Its speed on board in m/s, along the roads. Illustrative.")


class DemandRates(Section):
    people: People = People()
    work: Work = Work()
    school: School = School()
    other: Other = Other()
    stop: Stop = Stop()
    near: float = Field(
        default=300.0, ge=1, description="Metres within which a nearer place attracts no more. Illustrative."
    )
    shares: Shares = Shares()
    transit: UsualTransit = UsualTransit()
