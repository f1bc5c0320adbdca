"""The names of earlier releases, each with its present name. Nothing in the project uses the old ones."""

MOVED = {
    "simulator.parts:Outputs": "simulator.parts:OutputPins",
    "simulator.radio:Radio": "simulator.radio:DeskRadio",
    "simulator.region:Region": "simulator.region:DemoRegion",
    "simulator.web:Refusal": "simulator.web:HttpRefusal",
    "simulator.web:Reply": "simulator.web:HttpReply",
    "simulator.web:Request": "simulator.web:HttpRequest",
    "simulator.web:Server": "simulator.web:HttpServer",
}
