"""Whole headers that are known to stand for a column.

The SAP PM headers are those of real English list exports. The Maximo ones, and the rest, come from vendors' pages and
other importers, and have not been seen in a real file.
"""

from ..site.tables import fold

# For each table and column, the headers that can stand for it, the likeliest first.
_ASSET = (
    "asset_id|Equipment|ASSETNUM|Asset|Asset Name|Asset Code|Asset No|Asset Number|Equipment ID|Equipment No"
    "|Machine|Vehicle|Vehicle ID|Unit ID|Unit No|Tag|Functional Loc."
)
_COMPONENT = "component|ObjectPartCode|Part|Subsystem|Assembly"
_WHEN = "date|datetime|timestamp|Reading Date|Sample Date|Entered On|Measured On"
_VALUE = "value|Meas/TotCtrRdg|Reading|Result|Measurement"
_HEADERS = {
    "work_orders": {
        "asset_id": _ASSET,
        "date": "Malfunct. start|FAILDATE|Failure Date|Actual Finish|ACTFINISH|Date Completed|Completed "
        "Date|Completed On"
        f"|Completion Date|Finish Date|Actual start|ACTSTART|{_WHEN}|Basic finish date|Basic start date|Bas. start date"
        "|Notif.date|REPORTDATE|Reported Date|Created On|Date Created",
        "work_type": "work_type|Order Type|WORKTYPE|Notifictn type|maintenance type|Job Type|WO Type"
        "|MaintActivityType|Type",
        "work_order_id": "work_order_id|Notification|Order|WONUM|Work Order|WO|WO Number|Order "
        "Number|Work Order Number",
        "component": _COMPONENT,
        "status": "status|System status|Work Order Status|WO Status",
        "cost": "cost|Total actual costs|Total act.costs|Total Cost|Actual Cost|ACTLABCOST|ACTMATCOST",
        "downtime_hours": "downtime_hours|Breakdown dur.|Downtime|Downtime Hrs",
        "description": "description|Short Text|Summary|Title",
        "failure_mode": "failure_mode|failure_code|Damage Code|PROBLEMCODE",
        "end": "Malfunct.end",
        "task_id": "task_id|Maintenance Plan|PMNUM",
    },
    "pm_tasks": {
        "asset_id": f"{_ASSET}|LOCATION",
        "task_id": "task_id|PMNUM|Maintenance Plan|PM",
        "description": "description|Task|Title|Short Text",
        "interval": "interval|FREQUENCY",
        "unit": "unit|FREQUNIT",
    },
    "assets": {
        "asset_id": _ASSET,
        "asset_class": "asset_class|Object type|Class|Asset Type|ASSETTYPE|Equipment Type|Category|Model|Type",
        "installed": "installed|Start-up date|INSTALLDATE|Installation Date|Install Date|In "
        "Service|Commissioned|Valid From",
        "retired": "retired|Retired Date|Decommissioned|Disposal Date|Valid To",
        "system_id": "system_id|Superord.Equip.|PARENT",
        "status": "status|System status|Asset Status",
        "preventive_cost": "preventive_cost",
        "failure_cost": "failure_cost",
        "downtime_cost_per_hour": "downtime_cost_per_hour",
    },
    "readings": {
        "asset_id": _ASSET,
        "date": _WHEN,
        "measure": "measure|Measuring point|Characteristic|Parameter|Test|Sensor",
        "value": _VALUE,
        "component": _COMPONENT,
    },
    "meters": {
        "asset_id": _ASSET,
        "date": _WHEN,
        "value": f"Counter reading|Meter Reading|Odometer|Run Hours|{_VALUE}",
        "unit": "unit|Unit of Measure (U/M)|Unit of Measure|CharactUnit|UOM",
    },
}
HEADERS = {table: {name: text.split("|") for name, text in columns.items()} for table, columns in _HEADERS.items()}
ALL_HEADERS = {fold(header) for columns in HEADERS.values() for headers in columns.values() for header in headers}
PRESETS = {
    "SAP PM (headers as seen in real exports)": {
        "Equipment",
        "Order Type",
        "Notifictn type",
        "System status",
        "Object type",
    },
    "Maximo (headers from the vendor's pages, not from a real export)": {
        "WONUM",
        "ASSETNUM",
        "SITEID",
        "Reported Date",
        "Work Order",
    },
}
