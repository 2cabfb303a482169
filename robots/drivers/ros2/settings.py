"""What a profile says under `backends: ros2:`."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from treebot.backend import Setup
from treebot.files.model import Model, validate
from treebot.runtime._inputs import EventName
from treebot.units import Seconds

from .arguments import ros_arguments

_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def ros_name(name: str) -> str:
    """`name`, if it can name a topic, a service or an action. Raises ValueError."""
    if not _NAME.fullmatch(name) or len(name) > 200:
        raise ValueError(
            f"'{name}' is no ROS name. Use letters, digits and _, in parts that are joined by / "
            "and do not begin with a digit."
        )
    return name


def token(text: str) -> str:
    """`text`, changed as little as will make it one part of a ROS name."""
    return re.sub(r"\W|^(?=\d)", "_", text, flags=re.ASCII)


def resolve(namespace: str, name: str) -> str:
    """The full name of a topic, a service or an action, after any `--ros-args` remapping."""
    full = _expand(namespace, name)
    for source, target in ros_arguments().remappings:
        if _expand(namespace, source) == full:
            return _expand(namespace, target)
    return full


def _expand(namespace: str, name: str) -> str:
    return name if name.startswith("/") else f"{namespace}/{name}"


Name = Annotated[str, AfterValidator(ros_name)]


class Qos(Model):
    """Left alone, a publisher is reliable and a subscriber is not, which suits any peer."""

    reliability: Literal["default", "reliable", "best_effort"] = "default"
    durability: Literal["volatile", "transient_local"] = "volatile"
    depth: int | None = Field(default=None, gt=0, le=10_000)


LATCHED = Qos.model_construct(reliability="reliable", durability="transient_local")


class Topic(Model):
    """One topic. A bare name is short for `{topic: NAME}`."""

    topic: Name | None = None
    type: str | None = None
    qos: Qos = Qos.model_construct()

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        return {"topic": data} if isinstance(data, str) else data


class _Rviz(Model):
    frame: str = Field(default="map", min_length=1, description="of the world")
    goal: Annotated[str, AfterValidator(EventName)] | None = Field(
        default="call", description="the event that a goal becomes"
    )


class Ros2Settings(Model):
    namespace: str | None = None
    use_sim_time: bool | None = Field(default=None, description="if absent: as the stamps say")
    wait: Seconds = Field(default=10.0, gt=0, description="for the topics, at the start")
    clock_timeout: Seconds = Field(default=1.0, gt=0, description="silence that ends a run")
    link_timeout: Seconds = Field(default=5.0, ge=0, description="the longest loss to ride out")
    clock_offset: Seconds | None = Field(default=None, description="of the robot, ahead of ours")
    tf: bool = Field(default=True, description="whether to take poses and mounts from TF")
    base_frame: str = "base_link"
    rviz: _Rviz = _Rviz.model_construct()

    @model_validator(mode="after")
    def _valid_namespace(self) -> "Ros2Settings":
        if name := (self.namespace or "").strip("/"):
            ros_name(name)
        return self


def settings_of(setup: Setup, robot: str) -> Ros2Settings:
    """A robot's settings; the defaults where its profile has none."""
    settings, wish = _written(setup, robot), ros_arguments().use_sim_time
    return settings if wish is None else settings.model_copy(update={"use_sim_time": wish})


def _written(setup: Setup, robot: str) -> Ros2Settings:
    profile = setup.robots[robot]
    backends = profile.source.get(profile.source.spelling("backends") or "")
    if not backends or backends.spelling("ros2") is None:
        return Ros2Settings()
    return validate(Ros2Settings, profile.wiring("ros2").settings)


def namespace_of(setup: Setup, robot: str) -> str:
    """`/name`, or empty. Each robot of a team has its own name unless its profile gives one.

    `__ns` replaces a lone robot's, and goes before each of a team's.
    """
    given, outer = settings_of(setup, robot).namespace, ros_arguments().namespace
    if len(setup.robots) > 1:
        own = token(robot) if given is None else given
        given = f"{outer or ''}/{own.strip('/')}"
    else:
        given = outer or given or ""
    return f"/{given.strip('/')}".rstrip("/")
