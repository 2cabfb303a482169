"""Nav2's selectors. There is one plugin of each kind here, so each gives its default."""

from treebot import Leaf, Status, port_in, port_out

from ._common import unused


class _Selector(Leaf):
    returns = frozenset({Status.SUCCESS})
    topic_name: object = unused("no topic is read")
    first: str
    selected: str

    def update(self) -> Status:
        self.selected = self.first
        return Status.SUCCESS


class PlannerSelector(_Selector):
    """Writes its default. SUCCESS at once."""

    first: str = port_in("a name", default="", name="default_planner")
    selected: str = port_out("that name", name="selected_planner")


class ControllerSelector(_Selector):
    """Writes its default. SUCCESS at once."""

    first: str = port_in("a name", default="", name="default_controller")
    selected: str = port_out("that name", name="selected_controller")


class SmootherSelector(_Selector):
    """Writes its default. SUCCESS at once."""

    first: str = port_in("a name", default="", name="default_smoother")
    selected: str = port_out("that name", name="selected_smoother")


class GoalCheckerSelector(_Selector):
    """Writes its default. SUCCESS at once."""

    first: str = port_in("a name", default="", name="default_goal_checker")
    selected: str = port_out("that name", name="selected_goal_checker")


class ProgressCheckerSelector(_Selector):
    """Writes its default. SUCCESS at once."""

    first: str = port_in("a name", default="", name="default_progress_checker")
    selected: str = port_out("that name", name="selected_progress_checker")


class PathHandlerSelector(_Selector):
    """Writes its default. SUCCESS at once."""

    first: str = port_in("a name", default="", name="default_path_handler")
    selected: str = port_out("that name", name="selected_path_handler")
